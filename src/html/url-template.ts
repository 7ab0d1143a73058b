import type { Escape } from './contexts.ts'
import { Raw } from './html.ts'
import {
  asBrowsersRead,
  BLOCKED_URL,
  checkedUrl,
  hostTextFollows,
  keepEncoded,
  RESERVED,
  schemeOf,
  URL_ENCODERS,
  type UrlUse,
  urlPartAfter,
} from './url.ts'
import { toText } from './values.ts'

/** A value that is a piece of the request's URL, and so is percent-encoded already. */
export type Encoded = 'path' | 'query'

interface Slot {
  /** No literal text comes before it, so it may be a whole URL. */
  isLeading: boolean
  isBeforeHostText: boolean
  encoded?: Encoded
}

/** One URL with values in it. */
export interface UrlTemplate {
  literals: readonly string[]
  slots: Slot[]
  use: UrlUse
}

export function urlTemplate(
  literals: readonly string[],
  use: UrlUse,
  encoded: ReadonlyArray<Encoded | undefined>,
): UrlTemplate {
  const firstText = literals.findIndex((literal) => asBrowsersRead(literal) !== '')
  const slots = hostTextFollows(literals).map((isBeforeHostText, index) => ({
    isLeading: firstText === -1 || index < firstText,
    isBeforeHostText,
    encoded: encoded[index],
  }))
  return { literals, slots, use }
}

const WHOLE_URL = { link: 'url', download: 'url', image: 'image-url', socket: 'socket-url' } as const

/** How to write each value by itself, which is faster. Undefined if one could change where the next one lands. */
export function independentEscapes({ literals, slots, use }: UrlTemplate): Escape[] | undefined {
  if (slots.length === 1 && literals.join('') === '') return [WHOLE_URL[use]]
  if (slots.some(({ encoded }) => encoded)) return undefined
  if (slots.length === 1 && literals[0] === '/' && !/^[\s/\\]/.test(literals[1])) return ['url-rooted-path']
  const start = asBrowsersRead(literals[0])
  const isPastHost = /[:/\\]/.test(start) && !/^[/\\]$/.test(start) && urlPartAfter(start, false) === 'path'
  const isRelative = /^[^/\\]/.test(start) && !literals.some((literal) => literal.includes(':'))
  if (!isPastHost && !isRelative && !/[?#]/.test(start)) return undefined
  let isInQuery = false
  return literals.slice(0, -1).map((literal) => {
    isInQuery ||= /[?#]/.test(literal)
    return !isInQuery ? 'url-path' : /[?&]$/.test(literal) ? 'url-params' : 'url-query'
  })
}

/** Enough for any scheme and host. Looking at all of a long URL for each value would be quadratic. */
const START_LENGTH = 400

/** A URL as it grows, and the part that it has reached. */
class UrlBuilder {
  url = ''
  /** Its first characters, as browsers read them. */
  start = ''
  #isInQuery = false
  #lastChar = ''
  #endsInValue = false

  /** Two slashes from different pieces must not meet at the start, where they would name a host. */
  add(text: string, isValue: boolean): void {
    if (text === '') return
    const wouldNameHost = (this.start === '/' || this.start === '\\') && /^[\t\n\r]*[/\\]/.test(text)
    const piece = !wouldNameHost ? text : isValue ? text.replace(/[/\\]/, '%2F') : text.replace(/^[\s/\\]+/, '')
    this.url += piece
    if (this.start.length < START_LENGTH) this.start = asBrowsersRead(this.start + piece).slice(0, START_LENGTH)
    this.#isInQuery ||= /[?#]/.test(piece)
    this.#lastChar = piece.slice(-1)
    this.#endsInValue = isValue
  }

  encode(value: unknown, { isLeading, isBeforeHostText, encoded }: Slot): string {
    const text = toText(value)
    if (value instanceof Raw || (isLeading && this.start === '')) return text
    if (this.#isInQuery) {
      const isQuery = encoded === 'query' || value instanceof URLSearchParams
      return isQuery && /[?&]/.test(this.#lastChar) ? keepEncoded(text) : URL_ENCODERS.query(text)
    }
    if (encoded === 'path') return keepEncoded(text)
    const part = urlPartAfter(this.start, isBeforeHostText)
    // A port is part of the origin, so it cannot follow a public host that the author wrote.
    if (part === 'after-host' && /^:\d+$/.test(text) && (this.#endsInValue || this.start.endsWith('/localhost')))
      return text
    if (!isLeading || part === 'label') return URL_ENCODERS[part](text)
    if (part === 'after-host') return /^(?:[/?#]|$)/.test(text) ? text : `/${text}`
    return part === 'host' ? text.replace(/^[\s/\\]*[^/\\?#]*/, (host) => host.replaceAll('@', '%40')) : text
  }
}

const PAST_HOST = /^(?:\/(?![\s/\\])|https?:\/\/[^\s/\\?#]+[/?#])/

/** The usual case, quickly: the URL's start settles its origin, and the later values have nothing to encode. */
function plainUrl({ literals }: UrlTemplate, values: readonly unknown[]): string | undefined {
  const isFirstLeading = literals[0] === '' && typeof values[0] === 'string'
  let url = isFirstLeading ? values[0] + literals[1] : literals[0]
  if (!PAST_HOST.test(url)) return undefined
  for (let index = isFirstLeading ? 1 : 0; index < values.length; index++) {
    const value = values[index]
    if (!Number.isSafeInteger(value) && (typeof value !== 'string' || value === '' || RESERVED.test(value)))
      return undefined
    url += value + literals[index + 1]
  }
  return url
}

/** The types of `data:` URL that a browser would run. */
const RUNS_SCRIPT = /^data:[^,]*(?:html|[/+]xml|script|xsl)/i

/** Encodes each value for the part that the URL has reached, and checks a scheme that the author did not write. */
export function assembleUrl(template: UrlTemplate, values: readonly unknown[]): string {
  const plain = plainUrl(template, values)
  if (plain !== undefined) return plain
  const { literals, slots, use } = template
  const builder = new UrlBuilder()
  let isTrusted = false
  builder.add(literals[0], false)
  for (const [index, slot] of slots.entries()) {
    const text = builder.encode(values[index], slot)
    if (values[index] instanceof Raw && text !== '') isTrusted ||= builder.start === '' || builder.start === 'data:'
    builder.add(text, true)
    builder.add(literals[index + 1], false)
  }
  const { url } = builder
  if (isTrusted) return url
  const scheme = schemeOf(literals[0])
  if (scheme === undefined) return checkedUrl(url, use)
  const isTypeFromValue = scheme === 'data' && use === 'link' && !RUNS_SCRIPT.test(asBrowsersRead(literals[0]))
  return isTypeFromValue && RUNS_SCRIPT.test(asBrowsersRead(url)) ? BLOCKED_URL : url
}
