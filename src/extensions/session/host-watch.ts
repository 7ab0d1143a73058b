import { EventEmitter } from 'node:events'
import { LRUCache } from 'lru-cache'
import type { Page, SiteInfo } from '../../extension-api.ts'
import { hasHostSession } from './host-backend.ts'

const MAX_PAGES = 5000

const watches = new WeakMap<SiteInfo, HostWatch>()
const isConnected = new WeakMap<object, boolean>()

export const pageKeyOf = (self: Page): string =>
  ((self.context.nodeRequest as { baseUrl?: string }).baseUrl ?? '') + self.filename()

/**
 * Remembers which pages get their session from the host. While its store is disconnected, express-session passes
 * requests on without one, just as it does outside its mount path. Files must not stand in for it then.
 */
export class HostWatch {
  readonly #usesHost = new LRUCache<string, boolean>({ max: MAX_PAGES })
  /** The last store that the host gave any page. */
  #store: object | undefined

  static of(site: SiteInfo): HostWatch {
    if (!watches.has(site)) watches.set(site, new HostWatch())
    return watches.get(site) as HostWatch
  }

  note(page: string, req: object): void {
    const { sessionStore } = req as { sessionStore?: unknown }
    if (sessionStore instanceof EventEmitter) this.#watch(sessionStore)
    const hasSession = hasHostSession(req)
    // `_404.psp` is never noted, since it answers paths both inside and outside the middleware's mount path.
    if (this.#usesHost.get(page) === hasSession || page.endsWith('_404.psp')) return
    if (!this.isMissing(page, req)) this.#usesHost.set(page, hasSession)
  }

  /** Whether the host gave the request no session, and should have. For a page not yet seen, it is if the store is down. */
  isMissing(page: string, req: object): boolean {
    return !hasHostSession(req) && (this.#usesHost.get(page) ?? (!!this.#store && !isConnected.get(this.#store)))
  }

  #watch(store: EventEmitter): void {
    this.#store = store
    if (isConnected.has(store)) return
    isConnected.set(store, true)
    store.on('connect', () => isConnected.set(store, true)).on('disconnect', () => isConnected.set(store, false))
  }
}
