import { countGaps, GAP, joinGaps } from './gaps.ts'
import { Raw } from './html.ts'
import {
  asBrowsersRead,
  BLOCKED_URL,
  encodeRootedPath,
  hasSafeScheme,
  hostTextFollows,
  URL_ENCODERS,
  type UrlPart,
  urlPartAfter,
} from './url.ts'
import { isRecord, toEntries, toText } from './values.ts'

/** `css-argument` is in a function or an at-rule, where a string can be a URL. */
export type CssContext = 'css' | 'css-argument' | 'css-declaration' | 'css-string' | 'css-url' | `css-url-${UrlPart}`

const STRING = String.raw`"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?`
const TOKEN = new RegExp(String.raw`url\(\s*(?:${STRING}|[^)]*)|${STRING}|/\*.*?(?:\*/|$)|\\[^${GAP}]|[\w-]+|\S`, 'gis')

function contextsInUrl(token: string): CssContext[] {
  const literals = token.replace(/^url\(\s*["']?/i, '').split(GAP)
  let before = ''
  return hostTextFollows(literals).map((isBeforeHostText, index) => {
    // An earlier value may have been a whole host.
    before = before.slice(0, 400) + (index === 0 ? '' : 'a.a') + literals[index]
    if (/[?#]/.test(before)) before = '?'
    if (before === '') return 'css-url'
    return `css-url-${before === '?' ? 'query' : urlPartAfter(asBrowsersRead(before), isBeforeHostText)}` as const
  })
}

/** The context of each gap between the literals, which are a `style` attribute or a whole style sheet. */
export function cssContexts(literals: readonly string[], isAttribute = false): CssContext[] {
  const contexts: CssContext[] = []
  let blocks = isAttribute ? 1 : 0
  let parentheses = 0
  let statement: 'start' | 'at-rule' | 'other' = 'start'
  for (const [token] of joinGaps(literals).matchAll(TOKEN)) {
    const isUrl = /^url\(/i.test(token)
    if (token === GAP) {
      if (parentheses > 0 || statement === 'at-rule') contexts.push('css-argument')
      else contexts.push(statement === 'start' && blocks > 0 ? 'css-declaration' : 'css')
      continue
    }
    if (isUrl) contexts.push(...contextsInUrl(token))
    else for (let count = countGaps(token); count > 0; count--) contexts.push('css-string')
    if (isUrl || token === '(') parentheses++
    else if (token === ')') parentheses = Math.max(parentheses - 1, 0)
    else if (token === '{') blocks++
    else if (token === '}') blocks--
    if (token === '@') statement = 'at-rule'
    else if (parentheses === 0 && /^[;{}]/.test(token)) statement = 'start'
    else if (statement === 'start' && !token.startsWith('/*')) statement = 'other'
  }
  return contexts
}

const hexEscape = (char: string): string => `\\${char.charCodeAt(0).toString(16)} `

export const escapeCssString = (text: string): string => text.replace(/[\p{Cc}"'\\<>&*(){};]/gu, hexEscape)

/** Functions that only compute: none of them loads anything. */
const FUNCTIONS = `rgba? hsla? hwb (?:ok)?l(?:ab|ch) color(?:-mix)? light-dark contrast-color
  calc(?:-size)? min max clamp round mod rem abs sign a?(?:sin|cos|tan) atan2 pow sqrt hypot log exp
  var env attr counters? anchor(?:-size)? minmax repeat fit-content
  (?:translate|scale|rotate|skew)(?:[xyz]|3d)? matrix(?:3d)? perspective
  blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia
  (?:-webkit-)?(?:repeating-)?(?:linear|radial|conic)-gradient cubic-bezier steps linear scroll view
  inset circle ellipse polygon rect xywh ray shape superellipse sibling-(?:count|index) progress device-cmyk`.split(
  /\s+/,
)
const INNERMOST_CALL = new RegExp(String.raw`(?<![\w-])(?:${FUNCTIONS.join('|')})?\([^()]*\)`, 'gi')
/** A slash or a star only between operands, where it cannot help to make a comment. */
const PLAIN_CHARACTERS = /^(?:[\w #%.,+()\u00a0-\uffff-]|(?<=[\w %)])[/*](?=[\w (.-]))*$/
const MAX_PLAIN_LENGTH = 1000

function isPlainArgument(text: string): boolean {
  if (text.length > MAX_PLAIN_LENGTH || text.startsWith('(') || !PLAIN_CHARACTERS.test(text)) return false
  let rest = text
  for (let last = ''; rest !== last; rest = rest.replace(INNERMOST_CALL, '0')) last = rest
  return !/[()]/.test(rest)
}

const PLAIN_STRING = /"(?:[^\p{Cc}"\\<]|\\[^\p{Cc}<])*"|'(?:[^\p{Cc}'\\<]|\\[^\p{Cc}<])*'/u

/** A string inside a function leaves a parenthesis unmatched on each side, and so fails. */
const isPlainValue = (text: string): boolean =>
  text.length <= MAX_PLAIN_LENGTH &&
  text
    .replace(/! *important *$/i, '')
    .split(PLAIN_STRING)
    .every(isPlainArgument)

const PUNCTUATION = /[^\w #%.,+\u0080-\uffff-]/g

/** Words that cannot end a declaration or call a function. */
const asWords = (text: string): string => text.replace(PUNCTUATION, hexEscape)

export const escapeCssArgument = (text: string): string => (isPlainArgument(text) ? text : asWords(text))

export function cssValue(value: unknown): string {
  const text = toText(value)
  return text.search(PUNCTUATION) === -1 || value instanceof Raw || isPlainValue(text) ? text : asWords(text)
}

function propertyName(key: string): string {
  return asWords(key.startsWith('--') ? key : key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`))
}

/** Where a declaration can start: one whole declaration, or an object's entries. */
export function cssDeclarations(value: unknown): string {
  if (isRecord(value))
    return toEntries(value)
      .filter(([, each]) => each !== null && each !== undefined && each !== false && each !== '')
      .map(([key, each]) => `${propertyName(toText(key))}:${cssValue(each)}`)
      .join(';')
  const text = toText(value)
  const declared = /^ *[\w-]+ *:(.*?);?$/.exec(text.trimEnd())?.[1]
  return value instanceof Raw || (declared !== undefined && isPlainValue(declared)) ? text : cssValue(text)
}

const inUrlToken = (url: string): string => escapeCssString(url.replaceAll(' ', '%20'))

export const escapeCssUrl = (url: string): string => (hasSafeScheme(url, 'image') ? inUrlToken(url) : BLOCKED_URL)

export const cssUrlPart =
  (part: UrlPart) =>
  (value: unknown): string =>
    inUrlToken((part === 'path' ? encodeRootedPath : URL_ENCODERS[part])(toText(value)))
