import type { WebDyneError } from '../diagnostics/error.ts'
import { unprintable } from '../diagnostics/run-errors.ts'
import { suppressRejections, suppressRejectionsOnError } from './rejections.ts'

/** The error for a promise where a value should be. The promise may yet reject, which must not end the process. */
export function unawaited(promise: unknown): WebDyneError {
  suppressRejections(promise)
  return unprintable('a promise', 'Put `await` before the call that made it.')
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
}

/** Arrays, sets and generators print as their items. Strings, buffers, maps and query strings do not. */
export function isList(value: unknown): value is Iterable<unknown> {
  if (Array.isArray(value)) return true
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) return false
  return value.toString === Object.prototype.toString && !(value instanceof Map)
}

/** A Map, or an object with no text of its own as a Date has. */
export const isRecord = (value: unknown): boolean =>
  value instanceof Map ||
  (typeof value === 'object' &&
    value !== null &&
    !isList(value) &&
    !isThenable(value) &&
    !(Symbol.toPrimitive in value) &&
    (typeof value.toString !== 'function' || value.toString === Object.prototype.toString))

/** A value as in a template literal, except that null is empty, a list has no commas, and an object is an error. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value
  if (value === null || value === undefined) return ''
  if (typeof value === 'function')
    throw unprintable(
      'a function',
      'Did you mean to call it? If it is a handler, move it below a `__PERL__` line: inline code cannot declare one.',
    )
  if (typeof value !== 'object') return String(value)
  if (isList(value)) return suppressRejectionsOnError(value, () => Array.from(value, toText).join(''))
  if (isThenable(value)) throw unawaited(value)
  const hasOwnText = typeof value.toString === 'function' && value.toString !== Object.prototype.toString
  if (hasOwnText || Symbol.toPrimitive in value) return `${value}`
  throw unprintable('an object', 'Print one of its fields, or use `<json>`.')
}

/** Whether a flag or a boolean attribute is on. */
export function isOn(value: unknown): boolean {
  if (!value || value === '0' || value === 'false') return false
  if (Array.isArray(value)) return value.length > 0
  if (isThenable(value)) throw unawaited(value)
  return !(value instanceof Set || value instanceof Map) || value.size > 0
}

/** For `class` and its like: the items of a list and the keys of an object that are on, with spaces between. */
export function toTokens(value: unknown): string {
  if (typeof value === 'string') return value
  if (!isList(value) && !isRecord(value)) return toText(value)
  return suppressRejectionsOnError(value, () => {
    const entries = isList(value) ? Array.from(value, (item) => [item, item !== true && item]) : toEntries(value)
    const tokens = entries.map(([token, flag]) => (isOn(flag) ? toTokens(token) : ''))
    return tokens.filter((token) => token !== '').join(' ')
  })
}

/** One item, several or none, as an array. */
export function toArray(value: unknown): unknown[] {
  if (value === null || value === undefined) return []
  return isList(value) ? Array.from(value) : [value]
}

/** The entries of an object or a Map, in order. */
export function toEntries(value: unknown): Array<[unknown, unknown]> {
  if (value instanceof Map) return [...value]
  return typeof value === 'object' && value !== null ? Object.entries(value) : []
}
