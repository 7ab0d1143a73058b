import { LRUCache } from 'lru-cache'
import { badArgument } from '../../diagnostics/run-errors.ts'

/** Making a formatter costs some fifty times as much as using one. */
const formatters = new LRUCache<string, Intl.DateTimeFormat | Intl.NumberFormat>({ max: 200 })

/** ISO 8601, and what SQLite and PostgreSQL write. */
const DATE_TEXT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/i

/** `en` comes last, or `Intl` would fall back to the machine's language. */
function localesFor(language: unknown): string[] {
  try {
    return typeof language === 'string' ? Intl.getCanonicalLocales([language, 'en']) : ['en']
  } catch {
    return ['en']
  }
}

function formatterOf<Options, Formatter extends Intl.DateTimeFormat | Intl.NumberFormat>(
  Format: new (locales: string[], options?: Options) => Formatter,
  language: unknown,
  options: Options,
): Formatter {
  const key = `${Format.name} ${typeof language === 'string' && language} ${JSON.stringify(options)}`
  if (!formatters.has(key)) formatters.set(key, new Format(localesFor(language), options))
  return formatters.get(key) as Formatter
}

const isBlank = (value: unknown): boolean => value === undefined || value === null || value === ''

export function formatDate(value: unknown, language: unknown, options: Intl.DateTimeFormatOptions = {}): string {
  if (isBlank(value)) return ''
  if (typeof options !== 'object') throw badArgument('The options of `formatDate()`', "like `{ dateStyle: 'long' }`")
  const [, day, time, hours, minutes = '00'] = (typeof value === 'string' && DATE_TEXT.exec(value)) || []
  // `Date` would read the 31st of February as a day in March.
  const isDay = day && new Date(day).getUTCDate() === Number(day.slice(-2))
  const given = isDay ? `${day}T${time ?? '00:00'}${hours ? `${hours}:${minutes}` : 'Z'}` : Number.NaN
  const date = new Date(value instanceof Date || typeof value === 'number' ? value : given)
  if (Number.isNaN(date.getTime()))
    throw badArgument('The date of `formatDate()`', 'a valid `Date`, milliseconds, or text like `2030-01-15 12:00`')
  // A day with no time is the same day in every zone.
  const timeZone = day && !time ? 'UTC' : (options?.timeZone ?? 'UTC')
  return formatterOf(Intl.DateTimeFormat, language, { ...options, timeZone }).format(date)
}

export function formatNumber(value: unknown, language: unknown, options: Intl.NumberFormatOptions = {}): string {
  if (isBlank(value)) return ''
  if (typeof options !== 'object') throw badArgument('The options of `formatNumber()`', "like `{ style: 'percent' }`")
  // Text goes to `Intl` as it is, so a long decimal from a database keeps all its digits.
  const isNumeric = typeof value === 'string' && value.trim() !== '' && !Number.isNaN(Number(value))
  if (!isNumeric && typeof value !== 'number' && typeof value !== 'bigint')
    throw badArgument('The number of `formatNumber()`', 'a number, a bigint, or text like `12.50`')
  return formatterOf(Intl.NumberFormat, language, { ...options }).format(value as number)
}
