/** By character code. A parser would turn a bare CR into a line feed, and no spelling of NUL survives. */
export const REPLACEMENTS: ReadonlyArray<string | undefined> = Object.assign(new Array(63).fill(undefined), {
  0: '\ufffd',
  13: '&#13;',
  34: '&quot;',
  38: '&amp;',
  39: '&#39;',
  60: '&lt;',
  62: '&gt;',
})

const NEEDS_ESCAPE = /[\0\r"&'<>]/

/** Safe in text and in an attribute with either kind of quote. */
export function escapeHtml(text: string): string {
  const first = text.search(NEEDS_ESCAPE)
  if (first === -1) return text
  let escaped = ''
  let copied = 0
  for (let at = first; at < text.length; at++) {
    const code = text.charCodeAt(at)
    const replacement = code < REPLACEMENTS.length ? REPLACEMENTS[code] : undefined
    if (replacement === undefined) continue
    escaped += text.slice(copied, at) + replacement
    copied = at + 1
  }
  return escaped + text.slice(copied)
}

/** XML has no way to write these at all. */
const NOT_XML = /[^\P{Cc}\t\n\r\x7f-\x9f]|[\ufffe\uffff]/gu

export const escapeXml = (text: string): string => escapeHtml(text.replace(NOT_XML, '\ufffd'))

/** An XML parser turns bare tabs and line feeds in an attribute into spaces. */
export const escapeXmlAttribute = (text: string): string =>
  escapeXml(text).replace(/[\t\n]/g, (char) => `&#${char.charCodeAt(0)};`)

/** A `]` or `>` at either end could complete a `]]>` with its neighbour, so the section is closed around them. */
export const escapeCdata = (text: string): string =>
  text.replace(NOT_XML, '\ufffd').replace(/^\]?>|(?<=\]\])>|\]$|\r/g, (found) => `]]>${escapeHtml(found)}<![CDATA[`)

/** Ends a literal so that the value after it cannot complete an entity. */
export const sealEntity = (literal: string): string =>
  literal.includes('&') ? literal.replace(/&(#?\w{0,32})$/, '&amp;$1') : literal

/** Whether a value after this text could start a tag, or complete an end tag. */
export const endsInTagName = (literal: string): boolean => /<(?:!|\/[a-z]*)?$/i.test(literal.slice(-12))
