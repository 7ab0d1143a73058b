import { createRequire } from 'node:module'
import type Negotiator from 'negotiator'
import { badLanguage, negotiatorMissing, noLanguages, repeatedLanguage } from './errors.ts'

/** Safe in a file name, a header and an attribute. */
const LANGUAGE_TAG = /^[a-z]{2,3}(?:-[a-z\d]{1,8})*$/i
const MAX_REMEMBERED = 500
/** Far more than a browser sends. The rest of a header is not read. */
const MAX_HEADER_LENGTH = 512

function loadNegotiator(): typeof Negotiator {
  try {
    return createRequire(import.meta.url)('negotiator')
  } catch (error) {
    throw Object(error).code === 'MODULE_NOT_FOUND' ? negotiatorMissing(error) : error
  }
}

/** A site's languages. Whatever a visitor sends, only one of these comes out. */
export class Languages {
  readonly #byLowerCase = new Map<string, string>()
  readonly #byHeader = new Map<string, string>()
  readonly #Negotiator: typeof Negotiator

  constructor(listed: unknown) {
    if (!Array.isArray(listed) || listed.length === 0) throw noLanguages()
    for (const tag of listed) {
      if (typeof tag !== 'string' || !LANGUAGE_TAG.test(tag)) throw badLanguage(tag)
      if (this.named(tag)) throw repeatedLanguage(tag)
      this.#byLowerCase.set(tag.toLowerCase(), tag)
    }
    this.#Negotiator = loadNegotiator()
  }

  named(text: unknown): string | undefined {
    return typeof text === 'string' ? this.#byLowerCase.get(text.toLowerCase()) : undefined
  }

  /** The best for an `Accept-Language` header, or else the first. */
  preferredBy(whole = ''): string {
    const header =
      whole.length > MAX_HEADER_LENGTH ? whole.slice(0, whole.lastIndexOf(',', MAX_HEADER_LENGTH) + 1) : whole
    const known = this.#byHeader.get(header)
    if (known) return known
    const all = [...this.#byLowerCase.values()]
    const best = new this.#Negotiator({ headers: { 'accept-language': header } }).language(all) ?? all[0]
    if (this.#byHeader.size === MAX_REMEMBERED) this.#byHeader.clear()
    this.#byHeader.set(header, best)
    return best
  }
}
