import { badArgument, unknownOption } from './errors.ts'

export interface BrokerOptions {
  url: string | URL
  /** The server's channel that carries all of the site's messages. Sites that share a server need one each. Default: `webdyne`. */
  channel?: string
}

const OPTIONS = ['url', 'channel']

/** Checks all but the `url`. `owner` is the function that was given the options. */
export function brokerChannelOf(owner: string, options: BrokerOptions): string {
  if (typeof options !== 'object' || options === null || options instanceof URL)
    throw badArgument(`The argument of \`${owner}()\``, 'an object, such as `{ url }`')
  for (const name of Object.keys(options)) if (!OPTIONS.includes(name)) throw unknownOption(owner, name, OPTIONS)
  const { channel = 'webdyne' } = options
  if (typeof channel === 'string' && /^[\w.:-]{1,63}$/.test(channel)) return channel
  throw badArgument(`The \`channel\` of \`${owner}()\``, 'up to 63 letters, digits, `_`, `.`, `:` and `-`')
}
