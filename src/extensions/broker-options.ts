import { assertOptions } from './arguments.ts'
import { badArgument } from './errors.ts'

export interface BrokerOptions {
  url: string | URL
  /** The server's channel that carries all of the site's messages. Sites that share a server need one each. Default: `webdyne`. */
  channel?: string
}

/** Checks all but the `url`. `owner` is the function that was given the options. */
export function brokerChannelOf(owner: string, options: BrokerOptions): string {
  assertOptions(options, owner, ['url', 'channel'])
  const { channel = 'webdyne' } = options
  if (typeof channel === 'string' && /^[\w.:-]{1,63}$/.test(channel)) return channel
  throw badArgument(`The \`channel\` of \`${owner}()\``, 'up to 63 letters, digits, `_`, `.`, `:` and `-`')
}
