export const BLOCKED_URL = 'about:invalid'

/** What a URL is for, which decides the schemes that a value may give it. */
export type UrlUse = 'link' | 'download' | 'image' | 'socket'

/** A browser skips leading blanks, and every tab and line break. */
export const asBrowsersRead = (url: string): string => url.replace(/^[\0- ]+|[\t\n\r]/g, '')

export function schemeOf(url: string): string | undefined {
  return url.includes(':') ? /^([a-z][a-z\d+.-]*):/i.exec(asBrowsersRead(url))?.[1].toLowerCase() : undefined
}

const SAFE_SCHEMES = new Set([undefined, 'http', 'https', 'mailto', 'sms', 'tel'])
const PLAINLY_SAFE = /^(?:https?:|[^:]*$)/

export function hasSafeScheme(url: string, use: UrlUse = 'link'): boolean {
  if (url.charCodeAt(0) === 0x2f || PLAINLY_SAFE.test(url)) return true
  // htmx 4 drops braces when it joins an inherited attribute, and `{js:` would then be code.
  const scheme = schemeOf(url.replace(/[{}]/g, ''))
  if (use === 'image' && scheme === 'data') return /^data:image\//i.test(asBrowsersRead(url))
  return SAFE_SCHEMES.has(scheme) || (use === 'socket' && (scheme === 'ws' || scheme === 'wss'))
}

export const checkedUrl = (url: string, use: UrlUse): string => (hasSafeScheme(url, use) ? url : BLOCKED_URL)

/** For one ASCII character, including those that `encodeURIComponent` leaves. */
export const percentEncode = (char: string): string =>
  `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`

export const RESERVED = /[^\w.~-]/
const RESERVED_IN_PATH = /[^\w.~/-]/

/** The result needs no entities. */
export function encodeUrlPart(text: string): string {
  return RESERVED.test(text) ? encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd')).replaceAll("'", '%27') : text
}

export const encodePath = (text: string): string =>
  RESERVED_IN_PATH.test(text) ? encodeUrlPart(text).replaceAll('%2F', '/') : text

/** For a path that follows a leading slash, where a second one would start a host. */
export const encodeRootedPath = (text: string): string =>
  text.charCodeAt(0) === 0x2f ? `%2F${encodePath(text.slice(1))}` : encodePath(text)

/** For the request's own address or query: encodes only what a client should have encoded. */
export const keepEncoded = (text: string): string => text.replace(/[^\w!$%&'()*+,./:;=?@[\]|~-]+/g, encodeUrlPart)

const encodeHost = (text: string): string =>
  encodePath(text).replace(/^\/*[^/]*/, (host) => host.replace(/%3A|%5B|%5D/g, decodeURIComponent))

/** How a value is encoded in each part of a URL. */
export const URL_ENCODERS = {
  /** The value names the host, and may go on to a port and a path. */
  host: encodeHost,
  /** More of the host follows, so the value must not end it. */
  label: (text) => (/^\[[\da-f:.]+\]$/i.test(text) ? text : encodeUrlPart(text)),
  /** The origin is complete, so the value must not add to it. */
  'after-host': (text) => encodePath(text === '' || text.startsWith('/') ? text : `/${text}`),
  path: encodePath,
  query: encodeUrlPart,
  /** The media type of a `data:` URL, or its base64 content. */
  data: (text) => text.replace(/[^\w+./;=-]+/g, encodeUrlPart),
} satisfies Record<string, (text: string) => string>

export type UrlPart = keyof typeof URL_ENCODERS

const OPEN_AUTHORITY = /^(?:(?:https?|wss?|ftp):[/\\]*|[a-z][a-z\d+.-]*:\/\/|[/\\]{2,})([^/\\?#]*)$/i
const COMPLETE_HOST = /(?:\.[^.]*[^.:@_-]|^localhost|\]|:\d+)$/i

/** The part that a value lands in after `start`, which is as browsers read it and has no query. */
export function urlPartAfter(start: string, isBeforeHostText: boolean): UrlPart {
  const host = OPEN_AUTHORITY.exec(start)?.[1]
  if (host === undefined) return /^data:(?:[^,]*$|[^,]*;base64,)/i.test(start) ? 'data' : 'path'
  if (isBeforeHostText) return 'label'
  return COMPLETE_HOST.test(host) ? 'after-host' : 'host'
}

/** None of these is a top-level domain, so in `https://a.example${path}.html` the value is a path. */
const FILE_EXTENSION =
  /^[^/?#\\]*\.(?:atom|avif|css|csv|gif|html?|ics|jpe?g|js|json|mp[34]|pdf|png|psp|rss|svg|txt|web[mp]|xml)(?:$|[\s"'),?#])/i

/** For each value, whether the author's next text would go on with a host. */
export function hostTextFollows(literals: readonly string[]): boolean[] {
  const follows: boolean[] = []
  for (let index = literals.length - 1, next = false; index > 0; index--) {
    const text = literals[index].replace(/[\t\n\r]/g, '')
    if (text !== '') next = /^[^\s"'),/?#\\]/.test(text) && !FILE_EXTENSION.test(text)
    follows.push(next)
  }
  return follows.reverse()
}
