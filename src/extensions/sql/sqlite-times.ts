// SQLite stores a time as text, and compares that text. One instant has several spellings: `current_timestamp` writes
// `2030-01-02 03:04:05`, and we write `2030-01-02 03:04:05.000Z`. So what is bound for a `Date` depends on what it is
// compared with. The column is left as it is, so that its index still serves.
import type { Comparison } from './comparison.ts'
import { dateText, storedTextOf } from './times.ts'
import { toBound } from './values.ts'

/** Binds a value, and gives its placeholder. */
type Bind = (value: unknown) => string

const hasMicroseconds = (text: string): boolean => /\.\d{3}0*[1-9]/.test(text)

/** The texts that a row with this time may hold. */
function spellingsOf(date: Date): string[] {
  const stored = storedTextOf(date, 'sqlite')
  if (stored && hasMicroseconds(stored)) return [stored]
  const full = dateText(date).slice(0, -1)
  const lengths = [full, full.replace(/\.000$/, ''), full.replace(/:00\.000$/, '')]
  const times = lengths.flatMap((text) => [text, `${text}Z`]).flatMap((text) => [text, text.replace(' ', 'T')])
  return [...new Set([...times, full.replace(/ 00:00:00\.000$/, ''), stored ?? full])]
}

/** What goes in `in (…)` for a list with dates in it. */
export function sqliteTimes(items: readonly unknown[], bind: Bind): string {
  const all = items.flatMap((item) => (item instanceof Date ? spellingsOf(item) : [item]))
  if (items.length <= 100) return all.map(bind).join(', ')
  // Bound one by one, the spellings of a long list would pass the limit on values.
  return `select value from json_each(${bind(JSON.stringify(all.map((item) => toBound(item)?.toString())))})`
}

/** What stands for one date. */
export function sqliteTime(date: Date, comparison: Comparison | undefined, bind: Bind): string {
  const { operator, column } = comparison ?? {}
  if (operator === 'item') return sqliteTimes([date], bind)

  // Spellings in UTC with a space sort from the shortest to ours.
  const last = dateText(date)
  const first = last.replace(/(?:(?:(?: 00:00)?:00)?\.000|0*)Z$/, '')
  const stored = storedTextOf(date, 'sqlite') ?? last
  const isInOrder = first <= stored && stored <= last
  if (isInOrder && hasMicroseconds(stored)) return bind(stored)
  // Other spellings do not sort. This is the column itself at the same instant, and else sorts before or after it.
  if (column && (operator === 'same' || !isInOrder))
    return `case sign(julianday(${column}) - julianday(${bind(stored)})) when 0 then ${column} when 1 then '' else 'z' end`

  if (operator === '>=' || operator === '<') return bind(first)
  return bind(operator === '>' || operator === '<=' || !isInOrder ? last : stored)
}
