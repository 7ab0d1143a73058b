import { createRequire } from 'node:module'
import { LRUCache } from 'lru-cache'
import type Negotiator from 'negotiator'
import { badLanguage, negotiatorMissing, noLanguages, repeatedLanguage } from './errors.ts'

/** Safe in a file name, a header and an attribute. */
const LANGUAGE_TAG = /^[a-z]{2,3}(?:-[a-z\d]{1,8})*$/i
const MAX_CACHED = 500
/** Far more than a browser sends. The rest of a header is not read. */
const MAX_HEADER_LENGTH = 512

function loadNegotiator(): typeof Negotiator {
  try {
    return createRequire(import.meta.url)('negotiator')
  } catch (error) {
    throw Object(error).code === 'MODULE_NOT_FOUND' ? negotiatorMissing(error) : error
  }
}

/** A tag's language and likely script: `zh-Hant` for `zh-TW`. */
function writingOf(tag: string): string {
  try {
    const { language, script } = new Intl.Locale(tag).maximize()
    // `Intl` takes `und`, which means no language, for English.
    return /^und\b/i.test(tag) ? tag : `${language}-${script}`
  } catch {
    return tag
  }
}

const regionOf = (tag: string): string | undefined => /-([a-z]{2}|\d{3})(?:-|$)/i.exec(tag)?.[1].toUpperCase()

/** Whether `tag` is `prefix`, or a more exact form of it. */
const narrows = (tag: string, prefix: string): boolean => `${tag}-`.toLowerCase().startsWith(`${prefix}-`.toLowerCase())

/** The best of `tags` for one of the visitor's languages. Of equals, the first. */
function closest(wanted: string, tags: readonly string[]): string | undefined {
  const writing = writingOf(wanted)
  const readable = tags.filter((tag) => writingOf(tag) === writing)
  const region = regionOf(wanted)
  return (
    tags.find((tag) => wanted === '*' || tag.toLowerCase() === wanted.toLowerCase()) ??
    readable.find((tag) => region && regionOf(tag) === region) ??
    readable.find((tag) => !regionOf(tag)) ??
    readable[0] ??
    tags.find((tag) => narrows(tag, wanted) || narrows(wanted, tag))
  )
}

/** A site's languages. Whatever a visitor sends, only one of these comes out. */
export class Languages {
  readonly #byLowerCase = new Map<string, string>()
  readonly #byHeader = new LRUCache<string, string>({ max: MAX_CACHED })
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
    const best = this.#negotiate(header)
    this.#byHeader.set(header, best)
    return best
  }

  #negotiate(header: string): string {
    const all = [...this.#byLowerCase.values()]
    const read = (text: string) => new this.#Negotiator({ headers: { 'accept-language': text } })
    // Those that the visitor has not refused with `q=0`, in the visitor's order and then the site's.
    const allowed = read(`${header},*;q=0.0001`).languages(all)
    for (const wanted of read(header).languages()) {
      const found = closest(wanted, allowed)
      if (found) return found
    }
    return all[0]
  }
}
