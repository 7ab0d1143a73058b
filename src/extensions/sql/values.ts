import { misplacedList, unbindable, unusableValue } from './errors.ts'

/** What every driver takes. */
export type Bound = string | number | bigint | Buffer | null

export const isList = (value: unknown): value is Iterable<unknown> => Array.isArray(value) || value instanceof Set

export const fitsInteger = (value: bigint): boolean => BigInt.asIntN(64, value) === value

/** With a space for the `T`, so that as text it sorts among the values of SQLite's `current_timestamp`. */
function dateText(date: Date): string {
  if (Number.isNaN(date.getTime())) throw unusableValue('an invalid date')
  return date.toISOString().replace('T', ' ')
}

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

const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/

/** A time with no zone is in UTC. Undefined if the text is no time, as 30 February is not. */
export function parseTimestamp(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = TIMESTAMP.exec(text) ?? []
  const date = new Date(`${day}T${time}${zone}`)
  return day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined
}
