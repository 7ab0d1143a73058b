import { LRUCache } from 'lru-cache'
import type { Dialect, Query, Statement } from './drivers/driver.ts'
import { noStatement, notATemplate, tooManyValues, valuesInScript } from './errors.ts'
import { type Plan, planOf, type Slot } from './plan.ts'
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

/** Joins the author's text with a placeholder for each value. */
function statementOf({ parts, ...facts }: Plan, given: readonly unknown[], dialect: Dialect): Statement {
  const values: Bound[] = []

  function bind(value: unknown): string {
    const count = values.push(toBound(value))
    if (count > MAX_VALUES) throw tooManyValues(MAX_VALUES)
    return dialect === 'sqlite' ? '?' : `$${count}${value instanceof Uint8Array ? '::bytea' : ''}`
  }

  function fill(slot: Slot): string {
    if (slot.kind === 'value') return bind(given[slot.index])
    if (slot.kind === 'text')
      return bind(slot.pieces.map((piece) => (typeof piece === 'string' ? piece : toBound(given[piece]))).join(''))
    const value = given[slot.index]
    const items = isList(value) ? [...value] : [value]
    // PostgreSQL has no `in ()`.
    if (items.length === 0 && dialect === 'postgres') return slot.isNegated ? "<> all('{}')" : "= any('{}')"
    return `${slot.isNegated ? 'not in' : 'in'} (${items.map(bind).join(', ')})`
  }

  let text = ''
  for (const part of parts) text += typeof part === 'string' ? part : ` ${fill(part)} `
  return { text, values, ...facts }
}

export const queryOf = (literals: readonly string[], values: readonly unknown[], dialect: Dialect): Query =>
  plansOf(literals, dialect).map((plan) => statementOf(plan, values, dialect))
