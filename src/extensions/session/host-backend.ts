import type { Page } from '../../extension-api.ts'
import { type Backend, type Found, randomId } from './backend.ts'
import { tooLateForHost } from './errors.ts'
import { ExternalStore } from './external-store.ts'
import type { SessionStore } from './options.ts'
import { type Change, dataOf, type SessionData, type SessionRecord } from './record.ts'
import { fixHeaders } from './response.ts'

interface HostSession extends SessionRecord {
  readonly id: string
  cookie: { expires?: Date | null; secure?: boolean; originalMaxAge: number | null }
  touch(): void
}

/** What express-session adds to a request. */
interface ExpressSessionRequest {
  session?: HostSession | null
  /** While this is undefined, express-session neither saves the session nor sets its cookie. */
  sessionID: string | undefined
  sessionStore: SessionStore & { generate(req: ExpressSessionRequest): void }
}

/** Tells whether the host has changed a session. A `touch` can move its `originalMaxAge` by a millisecond. */
const snapshotOf = (session: HostSession): string =>
  session.id + JSON.stringify({ ...session, cookie: Math.round(Number(session.cookie.originalMaxAge) / 1000) })

/** A session of the host's express-session, which owns the cookie, the ids and the store. */
class ExpressSessionBackend implements Backend {
  readonly #req: ExpressSessionRequest
  readonly #self: Page
  readonly #store: ExternalStore
  #id: string | undefined
  /** The session as it was when it last needed no saving. */
  #snapshot: string | undefined

  constructor(req: ExpressSessionRequest, self: Page) {
    this.#req = req
    this.#self = self
    this.#store = ExternalStore.of(req.sessionStore, self.context.site.timeout)
  }

  find(): Found | undefined {
    const { session } = this.#req
    this.#id = session?.id
    if (!session) return undefined
    // express-session keeps the id that it was sent only if the store has it.
    const isStored = this.#self.context.requestHeader('cookie')?.includes(encodeURIComponent(session.id)) ?? false
    return isStored || session.webdyne ? { id: session.id, data: dataOf(session), isStored } : undefined
  }

  hostChange(): 'replaced' | 'destroyed' | undefined {
    const { session } = this.#req
    return session?.id === this.#id ? undefined : session ? 'replaced' : 'destroyed'
  }

  createId(isLogin: boolean): string {
    const old = this.#req.session
    if (old && !isLogin) return old.id
    const fresh = this.#generate()
    const { secure } = fresh.cookie
    // The host's own fields come along, and so do the cookie's settings, such as a longer `maxAge`.
    Object.assign(fresh, old)
    if (secure) fresh.cookie.secure = true
    return fresh.id
  }

  /** The empty session that follows is not worth storing, and a full store would refuse it. */
  logout(): void {
    this.#snapshot = snapshotOf(this.#generate())
  }

  update(id: string, change: Change): Promise<boolean> {
    return this.#store.update(id, change)
  }

  recordOf(id: string, data: SessionData, current?: SessionRecord): SessionRecord {
    const { session } = this.#req
    if (session?.id !== id) return { ...current, webdyne: data }
    session.webdyne = data
    session.touch()
    this.#snapshot = snapshotOf(session)
    return { ...session }
  }

  /** express-session sets its cookie only for a session that has changed by the time of the headers. */
  publish(id: string | undefined, data: SessionData, isSaved: boolean): void {
    const { session } = this.#req
    if (!isSaved && session && session.id === id) session.webdyne = data
  }

  /** express-session would save the whole session again, over what other requests have done to it since. */
  beforeEnd(): void {
    const { session } = this.#req
    if (!session || snapshotOf(session) !== this.#snapshot) return
    fixHeaders(this.#self.res)
    this.abandon()
  }

  abandon(): void {
    const req = this.#req
    req.sessionID = undefined
    this.#self.res.prependOnceListener('finish', () => {
      req.sessionID = req.session?.id
    })
  }

  #generate(): HostSession {
    this.#req.sessionStore.generate(this.#req)
    const session = this.#req.session as HostSession
    this.#id = session.id
    return session
  }
}

interface PlainRequest {
  session?: { webdyne?: SessionData & { id?: string } } | null
  /** Only cookie-session sets this. */
  sessionOptions?: object
}

/** About as much JSON as a cookie holds in base64. A browser ignores a larger one, and with it a login. */
const MAX_COOKIE_JSON_BYTES = 2900

/** A `req.session` with no store behind it, such as cookie-session's. The host saves it. */
class PlainBackend implements Backend {
  readonly #req: PlainRequest
  readonly #self: Page
  #session: PlainRequest['session']

  constructor(req: PlainRequest, self: Page) {
    this.#req = req
    this.#self = self
  }

  find(): Found | undefined {
    this.#session = this.#req.session
    const id = this.#session?.webdyne?.id
    return id === undefined ? undefined : { id, data: dataOf(this.#session), isStored: true }
  }

  hostChange(): 'replaced' | 'destroyed' | undefined {
    const { session } = this.#req
    return session === this.#session ? undefined : session ? 'replaced' : 'destroyed'
  }

  createId = randomId
  update = async (): Promise<boolean> => true
  recordOf = (): SessionRecord => ({})

  publish(id: string | undefined, data: SessionData): void {
    const req = this.#req
    if (req.sessionOptions && this.#self.res.headersSent) this.#self.context.site.report(tooLateForHost())
    if (id === undefined) delete req.session?.webdyne
    else {
      req.session ??= {}
      this.#session = Object.assign(req.session, { webdyne: { ...data, id } })
      const isTooLarge = () => Buffer.byteLength(JSON.stringify(req.session)) > MAX_COOKIE_JSON_BYTES
      while (req.sessionOptions && data.flashes?.length && isTooLarge()) data.flashes.shift()
    }
  }
}

type HostRequest = Partial<ExpressSessionRequest> & PlainRequest

const isExpressSession = (req: HostRequest): boolean => typeof req.sessionStore?.generate === 'function'

/** Whether the host's session middleware has taken the request, even if its session has been destroyed since. */
export const hasHostSession = (req: HostRequest): boolean =>
  isExpressSession(req) || req.sessionOptions !== undefined || (typeof req.session === 'object' && req.session !== null)

export function hostBackendOf(self: Page): Backend | undefined {
  const req = self.context.nodeRequest as HostRequest
  if (isExpressSession(req)) return new ExpressSessionBackend(req as ExpressSessionRequest, self)
  return hasHostSession(req) ? new PlainBackend(req, self) : undefined
}
