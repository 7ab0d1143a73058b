import { LRUCache } from 'lru-cache'
import type { Dialect, Statement } from './drivers/driver.ts'
import { notATemplate, tooManyValues } from './errors.ts'
import { type Plan, type Slot, scan } from './scan.ts'
import { type Bound, isList, toBound } from './values.ts'

/** SQLite's limit, which is the lower. */
const MAX_VALUES = 32_766

const plans = new LRUCache<string, Plan>({ max: 1000 })

function planOf(literals: readonly string[], dialect: Dialect): Plan {
  const key = `${dialect}\0${literals.length}\0${literals.join('\0')}`
  const plan = plans.get(key) ?? scan(literals, dialect)
  plans.set(key, plan)
  return plan
}

/** Only the language makes a frozen array with `raw`, so neither a string nor parsed JSON passes for a template. */
export function literalsOf(text: unknown): readonly string[] {
  if (!Array.isArray(text) || !('raw' in text) || !Object.isFrozen(text)) throw notATemplate()
  // An escape that JavaScript does not know, such as `\1`, leaves only the raw text.
  return text.includes(undefined) ? text.map((each, at) => each ?? (text.raw as string[])[at]) : text
}

/** Joins the author's text with a placeholder for each value. */
export function statementOf(literals: readonly string[], given: readonly unknown[], dialect: Dialect): Statement {
  const { parts, verb, isRead, isScript } = planOf(literals, dialect)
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
  return { text, values, verb, isRead, isScript }
}
