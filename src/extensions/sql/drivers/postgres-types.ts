import type Pg from 'pg'
import { dateText, parseTimestamp, withStoredText } from '../times.ts'
import { fromInteger } from '../values.ts'

type Parser = (text: string) => unknown

/** Whatever the server's own settings, `now()` stamps a plain `timestamp` in UTC, and times come as we parse them. */
export const TIME_SETTINGS = "set time zone 'UTC'; set datestyle = iso"

const TEXT_ARRAY: number = 1009

const parseNumber: Parser = (text) => (/^-?\d+$/.test(text) ? fromInteger(BigInt(text)) : Number(text))

function parseTime(text: string): Date | undefined {
  const date = parseTimestamp(text.replace(/[+-]\d\d$/, '$&:00'))
  const microseconds = /\.\d{3}(\d+)/.exec(text)?.[1]
  return date && microseconds ? withStoredText(date, dateText(date).replace('Z', `${microseconds}Z`), 'postgres') : date
}

const parseItems = (items: unknown, parse: Parser): unknown =>
  Array.isArray(items) ? items.map((item) => parseItems(item, parse)) : items === null ? null : parse(items as string)

/** pg gives large numbers as text, and reads days and plain times in the local zone. These give what SQLite does. */
export function typesOf({ types }: typeof Pg): Pg.CustomTypesConfig {
  const { INT8, NUMERIC, DATE, TIMESTAMP, TIMESTAMPTZ } = types.builtins

  /** A year before 1 or after 9999 is still a `Date`. `infinity` is not. */
  function parseRareTime(text: string): unknown {
    const date = types.getTypeParser(TIMESTAMPTZ)(text)
    return date instanceof Date ? withStoredText(date, text, 'postgres') : text
  }

  const own: Array<[id: number, arrayId: number, parse: Parser]> = [
    [INT8, 1016, parseNumber],
    [NUMERIC, 1231, parseNumber],
    [DATE, 1182, (text) => text],
    [TIMESTAMP, 1115, (text) => parseTime(text) ?? text],
    [TIMESTAMPTZ, 1185, (text) => parseTime(text) ?? parseRareTime(text)],
  ]
  const parsers = new Map<number, Parser>()
  for (const [id, arrayId, parse] of own)
    parsers.set(id, parse).set(arrayId, (text) => parseItems(types.getTypeParser(TEXT_ARRAY)(text), parse))
  return { getTypeParser: (id, format) => parsers.get(id) ?? types.getTypeParser(id, format) }
}
