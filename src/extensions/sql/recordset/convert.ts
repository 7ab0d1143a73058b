import type { ColumnKind } from '../drivers/column-kind.ts'
import { parseTimestamp } from '../times.ts'
import { fitsInteger, toBound } from '../values.ts'
import { badField } from './errors.ts'
import type { Column } from './table.ts'

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

/** Each gives undefined for text that is not of its kind. SQLite would store anything in any column. */
const PARSERS: Record<Exclude<ColumnKind, 'text'>, [expected: string, parse: (text: string) => unknown]> = {
  integer: [
    'a whole number',
    (text) => (/^[+-]?\d{1,19}$/.test(text) && fitsInteger(BigInt(text)) ? BigInt(text) : undefined),
  ],
  // It stays text, so that a `numeric` column gets every digit.
  number: ['a number', (text) => (DECIMAL.test(text) && Number.isFinite(Number(text)) ? text : undefined)],
  boolean: [
    'on or off',
    (text) => (/^(?:1|on|true|yes)$/i.test(text) ? true : /^(?:0|off|false|no)$/i.test(text) ? false : undefined),
  ],
  date: ['a date, such as 2030-12-31', (text) => (text.length === 10 && parseTimestamp(text) ? text : undefined)],
  timestamp: ['a time, such as 2030-12-31T23:59', parseTimestamp],
  json: ['JSON', (text) => (isJson(text) ? text : undefined)],
  other: ['a value', (text) => text],
}

/** Checks a value against its column's type, and converts it. Empty is null, except in a text column. */
export function convert({ name, kind, maxLength }: Column, value: unknown, status: number): unknown {
  if (value === null) return null
  if (kind === 'json' && typeof value === 'object') return JSON.stringify(value)
  if (value instanceof Uint8Array) return value
  if (value instanceof Date) return kind === 'date' ? String(toBound(value)).slice(0, 10) : value
  if (typeof value === 'object') throw badField(name, 'a single value', status)
  const text = String(typeof value === 'boolean' && kind === 'integer' ? Number(value) : value)
  if (text.includes('\0')) throw badField(name, 'free of NUL characters', status)
  if (kind === 'text') {
    if (maxLength !== undefined && [...text].length > maxLength)
      throw badField(name, `at most ${maxLength} characters long`, status)
    return text
  }
  if (text.trim() === '') return null
  const [expected, parse] = PARSERS[kind]
  const parsed = parse(text.trim())
  if (parsed === undefined) throw badField(name, expected, status)
  return parsed
}
