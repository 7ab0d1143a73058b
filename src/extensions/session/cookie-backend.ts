import type { Page } from '../../extension-api.ts'
import { type Backend, type Found, randomId } from './backend.ts'
import { usedTooEarly } from './errors.ts'
import type { ExternalStore } from './external-store.ts'
import { FileStore } from './file-store.ts'
import type { Settings } from './options.ts'
import { type Change, createCookie, dataOf, expiryOf, ifLive, type SessionData, type SessionRecord } from './record.ts'
import type { Signer } from './secret.ts'

/** What one `session()` has for one site. */
export interface SiteSessions extends Omit<Settings, 'store'> {
  signer: Signer
  store: FileStore | ExternalStore
}

/** A browser sends a name again for each other path or domain that has set it. */
const MAX_COOKIES = 16
/** A session in use is renewed once this much of its life has passed. */
const RENEWAL_SHARE = 0.1

/** A session under a cookie of our own. */
export class CookieBackend implements Backend {
  readonly #site: SiteSessions
  readonly #self: Page
  #fetched: (() => Found | undefined) | undefined
  /** The id that the browser has, or `''` if its cookie is about to expire. */
  #cookieId: string | undefined
  #created: { id: string; value: string } | undefined

  constructor(site: SiteSessions, self: Page) {
    this.#site = site
    this.#self = self
  }

  async prefetch(): Promise<void> {
    try {
      const ids = this.#sentIds()
      const records = await Promise.all(ids.map((id) => this.#site.store.read(id)))
      const found = this.#firstLive(ids, (id) => records[ids.indexOf(id)])
      this.#fetched = () => found
    } catch (error) {
      this.#fetched = () => {
        throw error
      }
    }
  }

  find(): Found | undefined {
    if (this.#fetched) return this.#fetched()
    const { store } = this.#site
    return this.#firstLive(this.#sentIds(), (id) => {
      if (store instanceof FileStore) return store.read(id)
      throw usedTooEarly()
    })
  }

  /** Signs it now, so that a secret that cannot be made fails the page and not the sending. */
  createId(): string {
    const id = randomId()
    this.#created = { id, value: this.#site.signer.sign(id) }
    return id
  }

  update(id: string, change: Change): Promise<boolean> {
    return this.#site.store.update(id, (current) => change(ifLive(current)))
  }

  recordOf(_id: string, data: SessionData, current?: SessionRecord): SessionRecord {
    return { ...current, cookie: createCookie({ maxAge: this.#site.life }), webdyne: data }
  }

  publish(id: string | undefined): void {
    const { cookieName, maxAge, signer } = this.#site
    const { req, res } = this.#self
    if (id === this.#cookieId || res.headersSent) return
    this.#cookieId = id
    const value = id === undefined ? '' : id === this.#created?.id ? this.#created.value : signer.sign(id)
    const life = id === undefined ? { expires: new Date(0) } : maxAge && { maxAge }
    res.append('Set-Cookie', createCookie({ ...life, secure: req.secure }).serialize(cookieName, value))
  }

  /** Reads the header itself, since the host's cookie-parser takes signed cookies out of `req.cookies`. */
  #sentIds(): string[] {
    const { cookieName, signer } = this.#site
    const start = `${cookieName}=`
    const pairs = this.#self.context.nodeRequest.headers.cookie?.split(';') ?? []
    return pairs
      .filter((pair) => pair.trimStart().startsWith(start))
      .slice(0, MAX_COOKIES)
      .map((pair) => signer.verify(pair.trim().slice(start.length)))
      .filter((id) => id !== undefined)
  }

  #firstLive(ids: string[], read: (id: string) => SessionRecord | undefined): Found | undefined {
    const { life, maxAge } = this.#site
    for (const id of ids) {
      const record = read(id)
      const timeLeft = record ? expiryOf(record) - Date.now() : 0
      if (!(timeLeft > 0)) continue
      const needsRenewal = timeLeft < life * (1 - RENEWAL_SHARE)
      // A cookie that ends with the browser needs no renewal.
      this.#cookieId = needsRenewal && maxAge !== undefined ? '' : id
      return { id, data: dataOf(record), isStored: true, needsRenewal }
    }
    return undefined
  }
}
