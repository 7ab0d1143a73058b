import { LRUCache } from 'lru-cache'
import { type Comparison, EQUALITY } from './comparison.ts'
import type { Dialect, Query, Statement } from './drivers/driver.ts'
import { noStatement, notATemplate, tooManyValues, valuesInScript } from './errors.ts'
import { type Plan, planOf } from './plan.ts'
import { sqliteTime, sqliteTimes } from './sqlite-times.ts'
import { storedTextOf } from './times.ts'
import { splitStatements, VALUE } from './tokens.ts'
import { type Bound, isList, toBound } from './values.ts'

/** SQLite's limit, which is the lower. */
const MAX_VALUES = 32_766

const cache = new LRUCache<string, Plan[]>({ max: 1000, maxSize: 2 ** 22, sizeCalculation: (_, key) => key.length })

function plansOf(literals: readonly string[], dialect: Dialect): Plan[] {
  if (literals.some((literal) => literal.includes(VALUE))) throw noStatement()
  const source = literals.join(VALUE)
  const key = `${dialect} ${source}`
  const plans = cache.get(key) ?? Array.from(splitStatements(source, dialect), (tokens) => planOf(tokens, dialect))
  if (plans.length === 0) throw noStatement()
  if (plans.length > 1 && plans.some(({ parts }) => parts.length > 1)) throw valuesInScript()
  cache.set(key, plans)
  return plans
}

/** A tagged template is a frozen array with `raw`, so neither a string nor parsed JSON can pass for one. */
export function literalsOf(text: unknown): readonly string[] {
  if (!Array.isArray(text) || !('raw' in text) || !Object.isFrozen(text)) throw notATemplate()
  // An escape that JavaScript does not know, such as `\1`, leaves only the raw text.
  return text.includes(undefined) ? text.map((each, at) => each ?? (text.raw as string[])[at]) : text
}

/** A quoted string with values in it. A `Date` that fills it stays one, so that it compares as a time. */
function quotedValue(pieces: ReadonlyArray<string | number>, given: readonly unknown[]): unknown {
  const [only, ...others] = pieces.filter((piece) => piece !== '')
  if (others.length === 0 && given[only as number] instanceof Date) return given[only as number]
  return pieces.map((piece) => (typeof piece === 'string' ? piece : toBound(given[piece]))).join('')
}

/** Joins the author's text with a placeholder for each value. */
function statementOf({ parts, ...facts }: Plan, given: readonly unknown[], dialect: Dialect): Statement {
  const values: Bound[] = []
  let text = ''

  function bind(value: unknown): string {
    const count = values.push(toBound(value instanceof Date ? (storedTextOf(value, dialect) ?? value) : value))
    if (count > MAX_VALUES) throw tooManyValues(MAX_VALUES)
    return dialect === 'sqlite' ? '?' : `$${count}${value instanceof Uint8Array ? '::bytea' : ''}`
  }

  function addValue(value: unknown, comparison: Comparison | undefined): void {
    if (dialect === 'postgres' || !(value instanceof Date)) text += ` ${bind(value)} `
    else if (comparison && EQUALITY.test(comparison.operator)) {
      text = text.trimEnd().slice(0, -comparison.operator.length)
      addList([value], !comparison.operator.startsWith('='))
    } else text += ` ${sqliteTime(value, comparison, bind)} `
  }

  function addList(items: unknown[], isNegated: boolean): void {
    const operator = isNegated ? 'not in' : 'in'
    // PostgreSQL has no `in ()`.
    if (dialect === 'postgres' && items.length === 0) text += isNegated ? " <> all('{}') " : " = any('{}') "
    else if (dialect === 'sqlite' && items.some((item) => item instanceof Date))
      text += ` ${operator} (${sqliteTimes(items, bind)}) `
    else text += ` ${operator} (${items.map(bind).join(', ')}) `
  }

  for (const part of parts) {
    if (typeof part === 'string') text += part
    else if (part.kind === 'text') addValue(quotedValue(part.pieces, given), part.comparison)
    else {
      const value = given[part.index]
      if (part.kind === 'value') addValue(value, part.comparison)
      else addList(isList(value) ? [...value] : [value], part.isNegated)
    }
  }
  return { text, values, ...facts }
}

export const queryOf = (literals: readonly string[], values: readonly unknown[], dialect: Dialect): Query =>
  plansOf(literals, dialect).map((plan) => statementOf(plan, values, dialect))
