import type { Dialect } from './drivers/driver.ts'
import { unusableValue } from './errors.ts'

const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/

/** A time with no zone is in UTC. Undefined if the text is no time, as 30 February is not. */
export function parseTimestamp(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = TIMESTAMP.exec(text) ?? []
  const date = new Date(`${day}T${time}${zone}`)
  return day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined
}

/** With a space for the `T`, so that as text it sorts among the values of SQLite's `current_timestamp`. */
export function dateText(date: Date): string {
  if (Number.isNaN(date.getTime())) throw unusableValue('an invalid date')
  return date.toISOString().replace('T', ' ')
}

/** A `Date` holds neither microseconds nor a spelling, and may need both to find the row that it was read from. */
const origins = new WeakMap<Date, { time: number; text: string; dialect: Dialect }>()

export function withStoredText(date: Date, text: string, dialect: Dialect): Date {
  origins.set(date, { time: date.getTime(), text, dialect })
  return date
}

/** Undefined unless the date was read from this kind of database, and has not been changed since. */
export function storedTextOf(date: Date, dialect: Dialect): string | undefined {
  const origin = origins.get(date)
  return origin?.dialect === dialect && origin.time === date.getTime() ? origin.text : undefined
}
