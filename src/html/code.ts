import jsTokens from 'js-tokens'
import { suppressRejectionsOnError } from './rejections.ts'
import { isThenable, unawaited } from './values.ts'

/** Where a value lands in JavaScript or JSON. `inert` is a comment or a regular expression. */
export type CodeContext = 'code' | 'code-negated' | 'code-string' | 'code-template' | 'code-inert'

/** Stands for a value while the literal text around it is read. */
const STAND_IN = '0'

/** The context of each gap between the literals. */
export function codeContexts(literals: readonly string[]): CodeContext[] {
  const contexts: CodeContext[] = []
  let gap = literals[0].length
  let end = 0
  for (const { type, value } of jsTokens(literals.join(STAND_IN))) {
    end += value.length
    while (gap < end && contexts.length < literals.length - 1) {
      if (type === 'StringLiteral') contexts.push('code-string')
      else if (type.includes('Template')) contexts.push('code-template')
      else if (type.includes('Comment') || type === 'RegularExpressionLiteral') contexts.push('code-inert')
      else contexts.push(literals[contexts.length].endsWith('-') ? 'code-negated' : 'code')
      gap += STAND_IN.length + literals[contexts.length].length
    }
  }
  return contexts
}

export const unicodeEscape = (char: string): string =>
  char.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** Valid between any JavaScript quotes and in JSON, and unable to end a `<script>`. */
export const escapeCodeString = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}"'`\\<>&\u2028\u2029]/gu, unicodeEscape)

export const escapeCodeTemplate = (text: string): string => escapeCodeString(text).replace(/[${]/g, unicodeEscape)

/** Never empty, since `//` would turn a regular expression into a comment. */
export const escapeInertCode = (text: string): string => text.replace(/[^\w ]/g, unicodeEscape) || '(?:)'

function jsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  if (value instanceof Map) return Object.fromEntries(value)
  if (isThenable(value)) throw unawaited(value)
  return value instanceof Set ? [...value] : value
}

/** Makes the object list its keys in this order. That needs a proxy if some are numbers, which otherwise come first. */
export function withKeyOrder<T extends object>(object: T, keys: string[]): T {
  const natural = Object.keys(object)
  if (keys.every((key, index) => key === natural[index])) return object
  return new Proxy(object, {
    ownKeys: (target) => [...new Set([...keys.filter((key) => key in target), ...Reflect.ownKeys(target)])],
  })
}

export interface JsonOptions {
  /** Sorts the keys. */
  canonical?: boolean
  pretty?: boolean
}

/** JSON that can stand in a `<script>`. Maps, sets and bigints are written as objects, lists and numbers. */
export function toJson(value: unknown, { canonical, pretty }: JsonOptions = {}): string {
  // One sorted copy for each object, so that JSON.stringify still notices a cycle.
  const sorted = new Map<unknown, object>()
  const replacer = (_key: string, original: unknown): unknown => {
    const item = jsonValue(original)
    if (!canonical || typeof item !== 'object' || item === null || Array.isArray(item)) return item
    if (!sorted.has(original)) sorted.set(original, withKeyOrder({ ...item }, Object.keys(item).sort()))
    return sorted.get(original)
  }
  const json = suppressRejectionsOnError(value, () => JSON.stringify(value, replacer, pretty ? 2 : undefined)) ?? 'null'
  return json.replace(/[<\u2028\u2029]/g, unicodeEscape)
}

/** A JSON literal with no quote or entity that the markup or code around it could take for its own. */
export const codeLiteral = (value: unknown): string =>
  toJson(value).replace(/['`>&]|\\["\\]/g, (found) => (found === '\\\\' ? found : unicodeEscape(found.slice(-1))))

/** After a minus sign, with which a negative number must not make a decrement. */
export const negatedLiteral = (value: unknown): string => codeLiteral(value).replace(/^-/, ' -')
