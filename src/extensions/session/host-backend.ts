import type { Page } from '../../extension-api.ts'
import { type Backend, type Found, randomId } from './backend.ts'
import { ExternalStore } from './external-store.ts'
import type { SessionStore } from './options.ts'
import { type Change, END, type SessionData, type SessionRecord } from './record.ts'

/** What express-session adds to a request. */
interface Holder {
  session: SessionRecord
  sessionID: string
  sessionStore: SessionStore & { generate(req: Holder): void }
}

/** A session of the host's express-session, which owns the cookie, the ids and the store. */
class ExpressSessionBackend implements Backend {
  readonly #req: Holder
  readonly #store: ExternalStore
  readonly #isStored: boolean
  /** The session that will replace the request's. It waits on a stand-in, so that a failed save changes no cookie. */
  #next: Holder | undefined
  #keepsHostFields = true

  constructor(req: Holder, self: Page) {
    const { context } = self
    this.#req = req
    this.#store = ExternalStore.of(req.sessionStore, context.site.timeout)
    // express-session keeps the id that it was sent only if the store has it.
    this.#isStored = context.requestHeader('cookie')?.includes(encodeURIComponent(req.sessionID)) ?? false
  }

  find(): Found | undefined {
    const { session, sessionID } = this.#req
    return this.#isStored && session ? { id: sessionID, record: session, isAging: false } : undefined
  }

  createId(mustDiffer: boolean): string {
    if (!mustDiffer && !this.#isStored && this.#req.session) return this.#req.sessionID
    this.#next = Object.create(this.#req) as Holder
    this.#req.sessionStore.generate(this.#next)
    return this.#next.sessionID
  }

  forget(): void {
    this.#keepsHostFields = false
  }

  update(id: string, change: Change): Promise<boolean> {
    return this.#store.update(id, change)
  }

  recordOf(id: string, data: SessionData): SessionRecord {
    const next = this.#next
    if (id !== next?.sessionID) return Object.assign(this.#req.session, { webdyne: data })
    const { cookie: _cookie, ...fields } = this.#keepsHostFields ? (this.#req.session ?? {}) : {}
    return Object.assign(next.session, fields, { webdyne: data })
  }

  announce(id: string | undefined): void {
    const next = this.#next
    if (id === undefined) this.#req.sessionStore.generate(this.#req)
    else if (id === next?.sessionID) {
      const { cookie: _cookie, webdyne: _data, ...fields } = this.#keepsHostFields ? (this.#req.session ?? {}) : {}
      Object.assign(this.#req, { session: Object.assign(next.session, fields), sessionID: id })
    }
  }
}

type PlainSession = { webdyne?: SessionData & { id?: string } }

/** A `req.session` with no store behind it, such as cookie-session's. The host saves it. */
class PlainBackend implements Backend {
  readonly #session: PlainSession

  constructor(session: PlainSession) {
    this.#session = session
  }

  find(): Found | undefined {
    const id = this.#session.webdyne?.id
    return id === undefined ? undefined : { id, record: this.#session, isAging: false }
  }

  createId = randomId

  async update(id: string, change: Change): Promise<boolean> {
    const holds = (): boolean => this.#session.webdyne?.id === id
    const next = await change(holds() ? this.#session : undefined)
    if (next === END && holds()) delete this.#session.webdyne
    if (next === END || next === undefined) return false
    Object.assign(this.#session, next)
    return true
  }

  recordOf = (id: string, data: SessionData): PlainSession => ({ webdyne: { ...data, id } })

  announce(): void {}
}

/** Undefined if the host has no session middleware. */
export function hostBackendOf(self: Page): Backend | undefined {
  const req = self.req as Partial<Holder>
  if (typeof req.session !== 'object' || req.session === null) return undefined
  const hasStore = typeof req.sessionStore?.generate === 'function' && typeof req.sessionID === 'string'
  return hasStore ? new ExpressSessionBackend(req as Holder, self) : new PlainBackend(req.session)
}
