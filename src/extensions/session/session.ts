import { type Page, WebDyneError } from '../../extension-api.ts'
import type { Backend } from './backend.ts'
import { CookieBackend, type SiteSessions } from './cookie-backend.ts'
import { storeFailed, tooLateForCookie } from './errors.ts'
import { hostBackendOf } from './host-backend.ts'
import { dataOf } from './record.ts'
import { holdResponse, type Saver } from './response.ts'
import { type Plan, save } from './save.ts'
import { State } from './state.ts'

function asStoreFailure(error: unknown): WebDyneError {
  return error instanceof WebDyneError && error.status !== 503 ? error : storeFailed(error)
}

/** One request's view of its session. Nothing is read until it is used, and nothing is written until it is changed. */
export class Session implements Saver {
  readonly #home: SiteSessions
  readonly #self: Page
  #knownBackend: Backend | undefined
  #state: State | undefined
  #user: string | undefined
  #id: string | undefined
  /** The id that the store has, or is about to, and the one that the browser has. */
  #savedId: string | undefined
  #announcedId: string | undefined
  #foundUser: string | undefined
  #isLoggedOut = false
  #isAging = false
  #isHolding = false
  #saving: Promise<void> | undefined
  /** While the chain's hook is going to save, changes wait for it. */
  isInHook = false

  /** `self` is the request's own, never that of a render which is being kept. */
  constructor(home: SiteSessions, self: Page) {
    this.#home = home
    this.#self = self
  }

  prefetch(): Promise<void> | undefined {
    return this.#home.settings.store && this.#hasCookies ? this.#backend.prefetch?.() : undefined
  }

  get state(): State {
    return this.#open()
  }

  get user(): string | undefined {
    this.#open()
    return this.#user
  }

  /** Begins a session if there is none. */
  id(): string {
    this.#open()
    return this.#id ?? this.#begin(this.#isLoggedOut)
  }

  login(user: string): void {
    this.#open()
    this.#begin(true)
    this.#user = user
  }

  logout(): void {
    this.#open().clear()
    this.#backend.forget?.()
    this.#id = this.#user = undefined
    this.#isLoggedOut = true
    this.noteChange()
  }

  noteChange(): void {
    const { report } = this.#self.context.site
    if (!this.#isHolding) holdResponse(this.#self.res, this, report)
    this.#isHolding = true
    // As in an event stream or `onEnd`.
    if (!this.isInHook) queueMicrotask(() => this.flush()?.catch(report))
  }

  announce(): void {
    if (this.#id === this.#announcedId || this.#self.res.headersSent) return
    this.#announcedId = this.#id
    this.#backend.announce(this.#id)
  }

  flush(): Promise<void> | undefined {
    const state = this.#state
    const isChanged = this.#id !== this.#savedId || (this.#id !== undefined && state?.isChanged)
    if (!state || (!isChanged && !this.#isAging)) return this.#saving
    const plan: Plan = {
      from: this.#savedId,
      to: this.#id,
      isLoggedOut: this.#isLoggedOut,
      user: this.#user,
      // A login form that is sent twice must not lose the basket. But what a logout ended never comes back.
      fallback: this.#foundUser === undefined && this.#id !== this.#savedId ? state.all() : undefined,
      changes: state.take(),
    }
    const isRenewal = this.#isAging && plan.from === plan.to
    this.#savedId = this.#id
    this.#isLoggedOut = this.#isAging = false
    const saving = Promise.resolve(this.#saving)
      .then(() => this.#save(plan, isRenewal, !isChanged))
      .finally(() => {
        if (this.#saving === saving) this.#saving = undefined
      })
    this.#saving = saving
    return saving
  }

  async #save(plan: Plan, isRenewal: boolean, mayFail: boolean): Promise<void> {
    try {
      if (!(await save(this.#backend, plan))) return
      if (!isRenewal || this.#id !== plan.to) this.announce()
      else if (!this.#self.res.headersSent) this.#backend.announce(plan.to)
    } catch (error) {
      // The browser keeps the cookie that it has.
      this.#id = this.#savedId = this.#announcedId
      this.#user = this.#foundUser
      if (!mayFail) throw asStoreFailure(error)
      this.#self.context.site.report(asStoreFailure(error))
    }
  }

  #open(): State {
    if (this.#state) return this.#state
    this.#self.context.vary('Cookie')
    try {
      const found = this.#hasCookies ? this.#backend.find() : undefined
      const data = dataOf(found?.record)
      this.#id = this.#savedId = this.#announcedId = found?.id
      this.#user = this.#foundUser = data?.user
      this.#isAging = found?.isAging ?? false
      this.#state = new State(data?.state)
      return this.#state
    } catch (error) {
      throw asStoreFailure(error)
    }
  }

  #begin(mustDiffer: boolean): string {
    if (this.#self.res.headersSent) throw tooLateForCookie()
    try {
      this.#id = this.#backend.createId(mustDiffer)
    } catch (error) {
      throw asStoreFailure(error)
    }
    this.noteChange()
    return this.#id
  }

  get #hasCookies(): boolean {
    return this.#self.context.requestHeader('cookie') !== undefined
  }

  get #backend(): Backend {
    this.#knownBackend ??= hostBackendOf(this.#self) ?? new CookieBackend(this.#home, this.#self)
    return this.#knownBackend
  }
}
