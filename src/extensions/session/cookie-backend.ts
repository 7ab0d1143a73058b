import type { Page } from '../../extension-api.ts'
import { type Backend, type Found, randomId } from './backend.ts'
import { usedTooEarly } from './errors.ts'
import type { ExternalStore } from './external-store.ts'
import { FileStore } from './file-store.ts'
import type { HostWatch } from './host-watch.ts'
import type { Settings } from './options.ts'
import { type Change, createCookie, dataOf, expiryOf, ifLive, type SessionData, type SessionRecord } from './record.ts'
import type { Signer } from './secret.ts'

/** What one `session()` has for one site. */
export interface SiteSessions {
  settings: Settings
  signer: Signer
  hosts: HostWatch
  store: FileStore | ExternalStore
}

/** A browser sends a name again for each other path or domain that has set it. */
const MAX_COOKIES = 4
/** A session in use is renewed once this much of its life has passed. */
const RENEWAL_SHARE = 0.1

/** From the header itself, since the host's cookie-parser takes signed cookies out of `req.cookies`. */
function cookieValues(header: string, name: string): string[] {
  const pairs = header.split(';').filter((pair) => pair.trimStart().startsWith(`${name}=`))
  return pairs.slice(0, MAX_COOKIES).flatMap((pair) => {
    try {
      return decodeURIComponent(pair.trim().slice(name.length + 1))
    } catch {
      return []
    }
  })
}

/** A session under a cookie of our own. */
export class CookieBackend implements Backend {
  readonly #home: SiteSessions
  readonly #self: Page
  #fetched: { found?: Found | undefined; failure?: unknown } | undefined
  /** The id that the browser has, or will have from this response. */
  #cookieId: string | undefined
  #needsRenewal = false
  #signed: { id: string; value: string } | undefined

  constructor(home: SiteSessions, self: Page) {
    this.#home = home
    this.#self = self
  }

  prefetch(): Promise<void> | undefined {
    const { store } = this.#home
    if (store instanceof FileStore || this.#self.context.requestHeader('cookie') === undefined) return undefined
    const fetch = async (): Promise<Found | undefined> => {
      const id = this.#sentId()
      return id === undefined ? undefined : this.#found(id, await store.read(id))
    }
    return fetch().then(
      (found) => {
        this.#fetched = { found }
      },
      (failure) => {
        this.#fetched = { failure }
      },
    )
  }

  find(): Found | undefined {
    if (this.#fetched?.failure) throw this.#fetched.failure
    if (this.#fetched) return this.#fetched.found
    const { store } = this.#home
    const id = this.#sentId()
    if (id === undefined) return undefined
    if (store instanceof FileStore) return this.#found(id, store.read(id))
    throw usedTooEarly()
  }

  /** Signed at once, so that a secret that cannot be made fails the page and not the sending. */
  createId(): string {
    const id = randomId()
    this.#signed = { id, value: this.#home.signer.sign(id) }
    return id
  }

  update(id: string, change: Change): Promise<boolean> {
    return this.#home.store.update(id, (current) => change(ifLive(current)))
  }

  recordOf(_id: string, data: SessionData, current?: SessionRecord): SessionRecord {
    return { ...current, cookie: createCookie({ maxAge: this.#home.settings.life }), webdyne: data }
  }

  publish(id: string | undefined): void {
    const { settings, signer } = this.#home
    const { req, res } = this.#self
    const isSame = id === this.#cookieId && !this.#needsRenewal
    if (isSame || res.headersSent) return
    this.#cookieId = id
    this.#needsRenewal = false
    const isNew = id === this.#signed?.id
    // A cookie that ends with the browser needs no renewal.
    if (id !== undefined && !isNew && settings.maxAge === undefined) return
    const value = id === undefined ? '' : isNew && this.#signed ? this.#signed.value : signer.sign(id)
    const life = id === undefined ? { expires: new Date(0) } : settings.maxAge && { maxAge: settings.maxAge }
    res.append('Set-Cookie', createCookie({ ...life, secure: req.secure }).serialize(settings.cookieName, value))
  }

  #sentId(): string | undefined {
    const { settings, signer } = this.#home
    for (const value of cookieValues(this.#self.context.requestHeader('cookie') ?? '', settings.cookieName)) {
      const id = signer.verify(value)
      if (id !== undefined) return id
    }
    return undefined
  }

  #found(id: string, stored: SessionRecord | undefined): Found | undefined {
    const record = ifLive(stored)
    if (!record) return undefined
    this.#cookieId = id
    this.#needsRenewal = expiryOf(record) - Date.now() < this.#home.settings.life * (1 - RENEWAL_SHARE)
    return { id, data: dataOf(record), isStored: true, needsRenewal: this.#needsRenewal }
  }
}
