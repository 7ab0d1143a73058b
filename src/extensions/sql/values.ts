import { misplacedList, unbindable, unusableValue } from './errors.ts'
import { dateText } from './times.ts'

/** What every driver takes. */
export type Bound = string | number | bigint | Buffer | null

export const isList = (value: unknown): value is Iterable<unknown> => Array.isArray(value) || value instanceof Set

export const fitsInteger = (value: bigint): boolean => BigInt.asIntN(64, value) === value

/** Booleans become 1 and 0, which PostgreSQL takes for a boolean and for an integer alike. */
export function toBound(value: unknown): Bound {
  if (value === null || value === undefined) return null
  switch (typeof value) {
    case 'string':
      // PostgreSQL refuses it, and SQLite's text functions stop at it.
      if (value.includes('\0')) throw unusableValue('text with a NUL character')
      return value
    case 'number':
      if (!Number.isFinite(value)) throw unusableValue(`the number ${value}`)
      // SQLite's drivers bind a number as a real, which a text column would store as `1.0`.
      return Number.isSafeInteger(value) ? BigInt(value) : value
    case 'bigint':
      if (!fitsInteger(value)) throw unusableValue('an integer of more than 64 bits')
      return value
    case 'boolean':
      return value ? 1n : 0n
    case 'object':
      if (value instanceof Date) return dateText(value)
      if (value instanceof Uint8Array) return Buffer.from(value)
      if (isList(value)) throw misplacedList()
      throw unbindable(value instanceof Promise ? 'a promise' : 'an object')
    default:
      throw unbindable(`a ${typeof value}`)
  }
}

/** A number if that is exact, else the bigint. */
export const fromInteger = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value
