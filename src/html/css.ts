import { BLOCKED_URL, encodePath, encodeUrlPart, hasSafeScheme } from './url.ts'

export type CssContext = 'css' | 'css-string' | 'css-url' | 'css-url-path' | 'css-url-query'

const STAND_IN = '\0'
const TOKEN =
  /url\(\s*(?:"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|[^)]*)|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|\/\*.*?(?:\*\/|$)|\0/gis

/** The place of each gap between the literals. */
export function cssContexts(literals: readonly string[]): CssContext[] {
  const places: CssContext[] = []
  const text = literals.map((literal) => literal.replaceAll(STAND_IN, ' ')).join(STAND_IN)
  for (const [token] of text.matchAll(TOKEN)) {
    const isUrl = /^url/i.test(token)
    let inQuery = false
    for (const before of token.split(STAND_IN).slice(0, -1)) {
      inQuery ||= /[?#]/.test(before)
      if (!isUrl) places.push(token === STAND_IN ? 'css' : 'css-string')
      else if (/^url\(\s*["']?$/i.test(before)) places.push('css-url')
      else places.push(inQuery ? 'css-url-query' : 'css-url-path')
    }
  }
  return places
}

const hexEscape = (char: string): string => `\\${char.charCodeAt(0).toString(16)} `

export const escapeCssString = (text: string): string => text.replace(/[\p{Cc}"'\\<>&*(){};]/gu, hexEscape)

/** Functions that only compute: none of them loads anything. */
const CALL =
  /(?<![\w-])(?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch)|color(?:-mix)?|calc|min|max|clamp|var|minmax|repeat|(?:translate|scale|rotate|skew)[xyz]?|(?:linear|radial|conic)-gradient|cubic-bezier)?\([^()]*\)/gi
const PLAIN_VALUE = /^(?:[\w #%.,+()-]|(?<=[\w %)])[/*](?=[\w (]))*$/
const MAX_PLAIN_LENGTH = 1000

function isPlainValue(text: string): boolean {
  if (text.length > MAX_PLAIN_LENGTH || text.startsWith('(') || !PLAIN_VALUE.test(text)) return false
  let rest = text
  for (let last = ''; rest !== last; rest = rest.replace(CALL, '0')) last = rest
  return !/[()]/.test(rest)
}

/** Colours, lengths and sums pass. Anything else becomes words that cannot end the declaration. */
export const escapeCssValue = (text: string): string =>
  isPlainValue(text) ? text : text.replace(/[^\w #%.,+\u0080-\uffff-]/g, hexEscape)

const inUrlToken = (url: string): string => escapeCssString(url.replaceAll(' ', '%20'))

export const escapeCssUrl = (url: string): string => (hasSafeScheme(url) ? inUrlToken(url) : BLOCKED_URL)
export const escapeCssUrlPath = (text: string): string => inUrlToken(encodePath(text).replace(/^\//, '%2F'))
export const escapeCssUrlQuery = (text: string): string => inUrlToken(encodeUrlPart(text))
