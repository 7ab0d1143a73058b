import { assertOptions, isPositive } from '../arguments.ts'
import { badArgument } from '../errors.ts'

/** What `session()` needs of an express-session store, such as connect-redis. */
export interface SessionStore {
  get(id: string, callback: (error: unknown, session?: unknown) => void): unknown
  set(id: string, session: never, callback: (error?: unknown) => void): unknown
  destroy(id: string, callback: (error?: unknown) => void): unknown
}

export interface SessionOptions {
  /** Default: `session`. `WEBDYNE_SESSION_ID_COOKIE_NAME` overrides it. */
  cookieName?: string | undefined
  /** Signs the cookie. Of a list, the first signs and all are accepted. Default: one made once, in `dataDir`. */
  secret?: string | readonly string[] | undefined
  /** Default: files in `dataDir`. */
  store?: SessionStore | undefined
  /** For how many milliseconds an unused session lasts. Default: 14 days, in a cookie that ends with the browser. */
  maxAge?: number | undefined
}

export interface Settings {
  cookieName: string
  secrets: readonly string[] | undefined
  store: SessionStore | undefined
  maxAge: number | undefined
  /** How long an unused session stays in the store, in milliseconds. */
  life: number
}

const DAY_MS = 24 * 60 * 60_000
const DEFAULT_LIFE_MS = 14 * DAY_MS
const MAX_LIFE_MS = 36_500 * DAY_MS
const NAME_VARIABLE = 'WEBDYNE_SESSION_ID_COOKIE_NAME'

const option = (name: string): string => `The \`${name}\` of \`session()\``

function checkedName(name: unknown, what: string): string {
  if (typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name
  throw badArgument(what, "a cookie's name, with no spaces or separators")
}

export function resolveOptions(options: SessionOptions): Settings {
  assertOptions(options, 'session', ['cookieName', 'secret', 'store', 'maxAge'])
  const { secret, store, maxAge } = options
  const given = checkedName(options.cookieName ?? 'session', option('cookieName'))
  const cookieName = checkedName(process.env[NAME_VARIABLE] || given, `\`${NAME_VARIABLE}\``)
  const secrets = secret === undefined ? undefined : [secret].flat()
  if (secrets && (secrets.length === 0 || secrets.some((each) => typeof each !== 'string' || each === '')))
    throw badArgument(option('secret'), 'text that is not empty, or a list of such')
  if (store !== undefined && [store?.get, store?.set, store?.destroy].some((method) => typeof method !== 'function'))
    throw badArgument(option('store'), 'an express-session store, with `get`, `set` and `destroy`')
  if (maxAge !== undefined && !(isPositive(maxAge) && maxAge <= MAX_LIFE_MS))
    throw badArgument(option('maxAge'), 'a number of milliseconds, above 0 and under 100 years')
  return { cookieName, secrets, store, maxAge, life: maxAge ?? DEFAULT_LIFE_MS }
}
