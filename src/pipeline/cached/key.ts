import { badCacheKey, badChainKey } from '../../diagnostics/chain-errors.ts'
import type { Page } from '../../runtime/page-type.ts'
import type { Extension } from '../extension.ts'

/** A JSON replacer. Plain JSON turns a Map or the like into `{}`, which would give different visitors the same key. */
function distinct(_name: string, value: unknown): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') throw badCacheKey(`a ${typeof value}`)
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value
  if (value instanceof Map || value instanceof Set || value instanceof URLSearchParams) return [...value]
  const entries = Object.entries(value)
  const prototype = Object.getPrototypeOf(value)
  if (entries.length === 0 && prototype?.constructor && prototype !== Object.prototype)
    throw badCacheKey(`a \`${prototype.constructor.name}\``)
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)))
}

/** What a cache handler's result means: a key, undefined for the shared output, or false for none. */
export function keyOf(result: unknown): string | false | undefined {
  if (result === false) return false
  if (result === undefined || result === null || result === '' || result === true) return undefined
  return /^(?:string|number|bigint)$/.test(typeof result) ? String(result) : JSON.stringify(result, distinct)
}

export function chainKeyOf(extension: Extension, self: Page): unknown {
  const key: unknown = extension.cacheKey?.(self)
  if (key instanceof Promise) key.catch(() => {})
  if (typeof key === 'function' || (typeof key === 'object' && key !== null)) throw badChainKey(extension.name)
  return key
}
