import { WebDyneError } from './error.ts'
import { thrown } from './run-errors.ts'
import { brief } from './suggest.ts'

export const messageNotJson = (channel: string, cause: unknown) =>
  new WebDyneError('message-not-json', `The message for \`${brief(channel)}\` is not JSON`, {
    hint: `${thrown(cause).reason.split('\n')[0]}. Publish plain objects, lists, text, numbers, booleans or null.`,
    cause,
  })

export const messageTooLarge = (channel: string, bytes: number, limit: number) =>
  new WebDyneError(
    'message-too-large',
    `The message for \`${brief(channel)}\` is too large: with its channel's name it has ${bytes} bytes, and the limit is ${limit}`,
    { hint: 'Store the data, and publish its id.' },
  )

export const brokerSilent = (ms: number) => new Error(`It has not answered for ${ms} ms`)

export const brokerDown = (cause: unknown) =>
  new WebDyneError('broker-down', `The \`broker\` cannot be reached: ${thrown(cause).reason}`, { status: 503, cause })

export const messagesMissed = (why: string) =>
  new WebDyneError('messages-missed', `The subscription was closed, since ${why}`, { status: 503 })

export const notAttached = () =>
  new WebDyneError('not-attached', 'The page cannot take WebSockets until the host calls `middleware.attach(server)`', {
    hint: 'As in `const pages = webdyne(); pages.attach(app.use(pages).listen(3000))`.',
  })
