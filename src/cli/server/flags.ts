import { isIP } from 'node:net'
import { badFlagValue } from '../../diagnostics/command-errors.ts'
import { CONF_HELP, USUAL_HELP, type Values, wholeNumber } from '../shared/command.ts'

export const SERVER_FLAGS = {
  port: { type: 'string', short: 'p' },
  host: { type: 'string', default: '127.0.0.1' },
  workers: { type: 'string' },
  'trust-proxy': { type: 'string' },
  grace: { type: 'string' },
  log: { type: 'boolean', default: false },
  conf: { type: 'string' },
} as const

export const SERVER_HELP = `  -p, --port N           Default: $PORT, else 3000. With 0, any free port
  --host ADDRESS         Default: 127.0.0.1. For every network, 0.0.0.0 or ::
  --trust-proxy [WHICH]  Believe X-Forwarded-* from one proxy, from N in a row, or from these addresses
  --log                  Print a line for each request
${CONF_HELP}
${USUAL_HELP}`

export interface ServerOptions {
  port: number
  host: string
  /** Undefined for a server in this process. */
  workers: number | undefined
  trust: number | string | undefined
  graceMs: number
  log: boolean
}

const MAX_WORKERS = 256
const MAX_HOPS = 32
const MAX_GRACE_SECONDS = 86_400

function isSubnet(text: string): boolean {
  const [, address = '', bits = '1'] = /^([^/]+)(?:\/([1-9]\d*))?$/.exec(text.trim()) ?? []
  const family = isIP(address)
  return /^(?:loopback|linklocal|uniquelocal)$/.test(text.trim()) || (family > 0 && +bits <= (family === 4 ? 32 : 128))
}

function trustOf(text: string): number | string {
  if (/^\d+$/.test(text)) return wholeNumber('--trust-proxy', text, 0, MAX_HOPS)
  if (text.split(',').every(isSubnet)) return text
  throw badFlagValue('--trust-proxy', 'a number of proxies, or addresses such as `loopback,10.0.0.0/8`', text)
}

const looksLikeTrust = (arg = ''): boolean => /^\d+$|,/.test(arg) || isSubnet(arg.split('/')[0])

/** Turns a bare `--trust-proxy` into `--trust-proxy=1`, since `parseArgs` has no optional values. */
export const withBareTrustProxy = (args: string[]): string[] =>
  args.map((arg, index) => (/^--trust[-_]proxy$/.test(arg) && !looksLikeTrust(args[index + 1]) ? `${arg}=1` : arg))

export function serverOptionsOf(flags: Values<typeof SERVER_FLAGS>, graceSeconds: number): ServerOptions {
  const { port, host, workers, 'trust-proxy': trust, grace = String(graceSeconds), log } = flags
  // Node would take an empty host for every network.
  if (host.trim() === '') throw badFlagValue('--host', 'an address', host)
  return {
    port: wholeNumber(port === undefined ? 'PORT' : '--port', port ?? (process.env.PORT || '3000'), 0, 65_535),
    host: host.replace(/^\[(.*)\]$/, '$1'),
    workers: workers === undefined ? undefined : wholeNumber('--workers', workers, 1, MAX_WORKERS),
    trust: trust === undefined ? undefined : trustOf(trust),
    graceMs: wholeNumber('--grace', grace, 0, MAX_GRACE_SECONDS) * 1000,
    log,
  }
}
