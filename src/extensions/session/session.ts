import type { Page } from '../../extension-api.ts'
import type { Backend, Found } from './backend.ts'
import { CookieBackend, type SiteSessions } from './cookie-backend.ts'
import { hostGaveNone, storeFailed, tooLateForCookie, withStore } from './errors.ts'
import { ExternalStore } from './external-store.ts'
import { type Flash, Flashes } from './flashes.ts'
import { hostBackendOf } from './host-backend.ts'
import { HostWatch, pageKeyOf } from './host-watch.ts'
import { FORMAT, type SessionData } from './record.ts'
import { holdResponse } from './response.ts'
import { type Plan, save } from './save.ts'
import { State } from './state.ts'

/** One request's view of its session. Nothing is read until it is used, and nothing is written until it is changed. */
export class Session {
  readonly #site: SiteSessions
  readonly #self: Page
  readonly #hosts: HostWatch
  readonly #state = new State()
  readonly #flashes = new Flashes()
  readonly #page: string
  #knownBackend: Backend | undefined
  #isOpen = false
  #id: string | undefined
  #user: string | undefined
  /** The id that the store has, or is about to have. */
  #savedId: string | undefined
  #savedUser: string | undefined
  #fallback: SessionData | undefined
  /** What has happened since the last save. */
  #hasLoggedIn = false
  #hasLoggedOut = false
  #needsRenewal = false
  #isUnpublished = false
  #isHolding = false
  #saving: Promise<void> | undefined
  /** While the chain's hook is going to save, changes wait for it. */
  isInHook = false

  /** `self` is the request's own, never that of a render whose output is cached. */
  constructor(site: SiteSessions, self: Page) {
    this.#site = site
    this.#self = self
    this.#page = pageKeyOf(self)
    this.#hosts = HostWatch.of(self.context.site)
    this.#hosts.note(this.#page, self.context.nodeRequest)
  }

  prefetch(): Promise<void> | undefined {
    const isAsync = this.#site.store instanceof ExternalStore && this.#self.context.nodeRequest.headers.cookie
    return isAsync ? this.#backend.prefetch?.() : undefined
  }

  get state(): State {
    this.#open()
    return this.#state
  }

  get user(): string | undefined {
    this.#open()
    return this.#user
  }

  /** Begins a session if there is none. */
  id(beforeBeginning?: () => void): string {
    this.#open()
    if (this.#id === undefined) beforeBeginning?.()
    return this.#id ?? this.#begin(false)
  }

  store(values: object): void {
    this.state.set(values, () => this.id())
    this.#noteChange()
  }

  /** Deletes one key, or all. */
  delete(key: string | undefined): void {
    if (key === undefined) this.state.clear()
    else this.state.delete(key)
    this.#noteChange()
  }

  addFlash(flash: Flash): void {
    this.id()
    this.#flashes.add(flash)
    this.#noteChange()
  }

  takeFlashes(): Flash[] {
    this.#open()
    const flashes = this.#flashes.take()
    if (flashes.length > 0) this.#noteChange()
    return flashes
  }

  login(user: string): void {
    this.#open()
    this.#begin(true)
    this.#user = user
    this.#hasLoggedIn = true
  }

  logout(): void {
    this.#open()
    this.#backend.logout?.()
    this.#end()
    // A message that this request added before the logout is still meant for the next page.
    if (this.#flashes.hasAdditions && !this.#self.res.headersSent) this.#begin(false)
    this.#noteChange()
  }

  /** Saves what has changed. Returns a promise only if a save is under way. */
  flush(): Promise<void> | undefined {
    if (!this.#isOpen) return undefined
    this.#followHost()
    const isEdited = this.#state.isChanged || this.#flashes.hasAdditions
    const isChanged = this.#id !== this.#savedId || (this.#id !== undefined && isEdited)
    if (!isChanged && !this.#needsRenewal && !this.#flashes.hasRemovals) return this.#saving
    const { report } = this.#self.context.site
    // A logout has worked even if a full store refuses the flash message that follows it.
    const onLoss = this.#hasLoggedIn || this.#state.hasAdditions || !this.#flashes.hasAdditions ? undefined : report
    const user = this.#user
    const state = this.#state.takeChanges()
    const flashes = this.#flashes.takeChanges()
    const plan: Plan = {
      from: this.#savedId,
      to: this.#id,
      isLogout: this.#hasLoggedOut,
      onLoss,
      fallback: this.#fallback,
      apply: (old) => ({ ...old, version: FORMAT, user, state: state(old?.state), flashes: flashes(old?.flashes) }),
    }
    this.#savedId = this.#id
    this.#hasLoggedIn = this.#hasLoggedOut = this.#needsRenewal = false
    const saving = Promise.resolve(this.#saving)
      .then(() => this.#save(plan, user))
      // The next request can renew the session, or show its messages, again.
      .catch(isChanged ? undefined : report)
      .finally(() => {
        if (this.#saving === saving) this.#saving = undefined
      })
    this.#saving = saving
    return saving
  }

  async #save(plan: Plan, user: string | undefined): Promise<void> {
    try {
      if (await save(this.#backend, plan)) {
        this.#savedUser = user
        return this.#publish(true)
      }
    } catch (error) {
      this.#id = this.#savedId = plan.from
      this.#user = this.#savedUser
      this.#abandon()
      throw storeFailed(error)
    }
    this.#abandon()
  }

  /** After a save that did not happen, the response leaves the browser's cookie as it is. */
  #abandon(): void {
    this.#isUnpublished = false
    this.#backend.abandon?.()
  }

  #publish(isSaved: boolean): void {
    this.#followHost()
    if (!this.#isUnpublished) return
    this.#isUnpublished = false
    const data = { user: this.#user, state: this.#state.all(), flashes: this.#flashes.unread() }
    this.#backend.publish(this.#id, { version: FORMAT, ...data }, isSaved)
  }

  #open(): void {
    if (this.#isOpen) {
      this.#followHost()
      return
    }
    const { context } = this.#self
    context.vary('Cookie')
    if (this.#hosts.isMissing(this.#page, context.nodeRequest)) throw hostGaveNone()
    const found = this.#load()
    this.#savedId = found?.isStored ? found.id : undefined
    this.#savedUser = this.#user
    this.#needsRenewal = found?.needsRenewal ?? false
    this.#isOpen = true
    if (this.#needsRenewal) this.#noteChange()
  }

  #load(): Found | undefined {
    const found = withStore(() => this.#backend.find())
    const data = found?.data
    this.#id = found?.id
    this.#state.stored = data?.state
    this.#flashes.stored = data?.flashes
    if (!this.#hasLoggedIn) this.#user = data?.user
    // If a login form is sent twice, the second finds the old id gone. A guest's data still moves to the new id.
    // A user's does not, since a logout may be what ended it.
    this.#fallback = found?.isStored && data?.user !== undefined ? undefined : data
    return found
  }

  /** After the host's `regenerate`, this request's changes apply to the new session. Its `destroy` drops them. */
  #followHost(): void {
    const change = this.#backend.hostChange?.()
    if (!change) return
    this.#load()
    if (change === 'destroyed') this.#end()
    else if (this.#hasLoggedIn || this.#state.hasAdditions || this.#flashes.hasAdditions)
      this.#id ??= this.#backend.createId(false)
  }

  #begin(isLogin: boolean): string {
    if (this.#self.res.headersSent) throw tooLateForCookie()
    this.#id = withStore(() => this.#backend.createId(isLogin))
    this.#noteChange()
    return this.#id
  }

  #end(): void {
    this.#state.clear()
    this.#id = this.#user = this.#fallback = this.#flashes.stored = undefined
    this.#hasLoggedIn = false
    this.#hasLoggedOut = true
  }

  #noteChange(): void {
    const { report } = this.#self.context.site
    const flush = () => this.flush()
    this.#isUnpublished = true
    // Nothing else would save a change that is made in an event stream or in `onEnd`.
    if (!this.isInHook) Promise.resolve().then(flush).catch(report)
    if (this.#isHolding) return
    this.#isHolding = true
    holdResponse(this.#self.res, {
      beforeHeaders: () => this.#publish(false),
      save: flush,
      beforeEnd: () => this.#backend.beforeEnd?.(),
      report,
    })
  }

  get #backend(): Backend {
    this.#knownBackend ??= hostBackendOf(this.#self) ?? new CookieBackend(this.#site, this.#self)
    return this.#knownBackend
  }
}
