import { toText } from './values.ts'

const DAY_MS = 86_400_000

/** HTML writes a year past 9999 with no sign. */
const isoText = (date: Date): string => date.toISOString().replace(/^\+0*/, '')

const dayText = (date: Date): string => isoText(date).split('T')[0]

/** Without seconds or milliseconds that are zero. */
const timeText = (date: Date): string =>
  isoText(date)
    .split('T')[1]
    .replace(/(?:(?::00)?\.000)?Z$/, '')

/** An ISO week belongs to the year of its Thursday. */
function weekText(date: Date): string {
  const thursday = new Date(date.getTime() + (3 - ((date.getUTCDay() + 6) % 7)) * DAY_MS)
  const daysIntoYear = (thursday.getTime() - new Date(thursday).setUTCMonth(0, 1)) / DAY_MS
  return `${dayText(thursday).slice(0, -6)}-W${String(Math.floor(daysIntoYear / 7) + 1).padStart(2, '0')}`
}

const asDate =
  (format: (date: Date) => string) =>
  (value: unknown): string => {
    if (!(value instanceof Date)) return toText(value)
    return Number.isNaN(value.getTime()) ? '' : format(value)
  }

/** By the `type` of an `<input>`, in UTC as the DOM's `valueAsDate` is. Other values are written as text. */
export const DATE_FORMATS = {
  date: asDate(dayText),
  month: asDate((date) => dayText(date).slice(0, -3)),
  week: asDate(weekText),
  time: asDate(timeText),
  'datetime-local': asDate((date) => `${dayText(date)}T${timeText(date)}`),
  /** Also the `datetime` attribute. */
  datetime: asDate(isoText),
}

export function dateFormatOf(type: string): keyof typeof DATE_FORMATS | undefined {
  const name = type.toLowerCase()
  return Object.hasOwn(DATE_FORMATS, name) ? (name as keyof typeof DATE_FORMATS) : undefined
}
