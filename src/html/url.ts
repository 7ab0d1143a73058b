import { Raw } from './html.ts'
import { toText } from './values.ts'

export const BLOCKED_URL = 'about:invalid'

/** `url-start` is a value with no literal text before it. */
export type UrlContext = 'url-start' | 'url-path' | 'url-query'

/** The URL as a browser reads it, which skips leading blanks and every tab and line break. */
const asBrowsersRead = (url: string): string => url.replace(/^[\0- ]+|[\t\n\r]/g, '')

export function schemeOf(url: string): string | undefined {
  return url.includes(':') ? /^([a-z][a-z\d+.-]*):/i.exec(asBrowsersRead(url))?.[1].toLowerCase() : undefined
}

export function hasSafeScheme(url: string): boolean {
  // htmx 4 drops braces when it joins an inherited attribute, and `{js:` would then be code.
  const scheme = url.includes(':') ? schemeOf(url.replace(/[{}]/g, '')) : undefined
  return scheme === undefined || scheme === 'https' || scheme === 'http' || scheme === 'mailto' || scheme === 'tel'
}

/** For one ASCII character, including those that `encodeURIComponent` leaves. */
export const percentEncode = (char: string): string =>
  `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`

const UNRESERVED = /^[\w.~-]*$/

/** Needs no entities afterwards. */
export function encodeUrlPart(text: string): string {
  if (UNRESERVED.test(text)) return text
  return encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd')).replaceAll("'", '%27')
}

export const encodePath = (text: string): string => encodeUrlPart(text).replaceAll('%2F', '/')

/** The place of each gap between the literals. */
export function urlContexts(literals: readonly string[]): UrlContext[] {
  let place: UrlContext = 'url-start'
  return literals.slice(0, -1).map((literal) => {
    if (/[?#]/.test(literal)) place = 'url-query'
    else if (place === 'url-start' && asBrowsersRead(literal) !== '') place = 'url-path'
    return place
  })
}

/** Whether no value could change the scheme or the start of the path, so that each can be encoded by itself. */
export function isUrlSettled(firstLiteral: string): boolean {
  return /[:?#]|[^/\\][/\\]|^[/\\]./.test(asBrowsersRead(firstLiteral))
}

const startsWithHost = (url: string): boolean => /^[/\\]{2}/.test(asBrowsersRead(url))

/** Puts together a URL whose scheme depends on its values. */
export function assembleUrl(literals: readonly string[], places: readonly UrlContext[], values: unknown[]): string {
  let url = literals[0]
  let isVouched = false
  // Only the first two characters can name a host. Looking at all of a long URL for each value would be quadratic.
  let isPastStart = false
  for (const [index, place] of places.entries()) {
    const value = values[index]
    let text = toText(value)
    if (value instanceof Raw) isVouched ||= url.trim() === '' && text !== ''
    else if (place !== 'url-start') text = place === 'url-path' ? encodePath(text) : encodeUrlPart(text)
    if (isPastStart) url += text + literals[index + 1]
    else url = appendToUrl(appendToUrl(url, text, '%2F'), literals[index + 1], '')
    isPastStart ||= asBrowsersRead(url).length > 1
  }
  return isVouched || hasSafeScheme(url) ? url : BLOCKED_URL
}

/** Two slashes from different pieces must not meet at the start, where they would name a host. */
function appendToUrl(url: string, piece: string, inPlaceOfSlash: string): string {
  if (!/^[/\\]$/.test(asBrowsersRead(url)) || !startsWithHost(url + piece)) return url + piece
  return url + piece.replace(inPlaceOfSlash ? /[/\\]/ : /^[\s/\\]+/, inPlaceOfSlash)
}
