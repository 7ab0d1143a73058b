import { type Comparison, comparisonAt } from './comparison.ts'
import { connectionSettingOf } from './connection-settings.ts'
import type { Dialect, Statement } from './drivers/driver.ts'
import { noStatement, ownPlaceholder, ownTransaction, unclosedQuote, valueAsSortKey, valueInName } from './errors.ts'
import { type Token, VALUE } from './tokens.ts'

/** Where a value goes. Numbers are positions among the template's values. */
export type Slot =
  | { kind: 'value'; index: number; comparison?: Comparison | undefined }
  /** The whole of `in (…)`, those words included. */
  | { kind: 'list'; index: number; isNegated: boolean }
  /** A quoted string with values in it, which is bound as one. */
  | { kind: 'text'; pieces: Array<string | number>; comparison?: Comparison | undefined }

/** All that is known of a statement before its values are. */
export interface Plan extends Omit<Statement, 'text' | 'values'> {
  parts: Array<string | Slot>
}

const CONTROLS_TRANSACTION = /^(?:begin|start|commit|end|rollback|abort|savepoint|release)$/
const READS = /^(?:select|values|with|explain)$/
const WRITES = /^(?:insert|update|delete|merge|into)$/

function partOf({ kind, text, lower, index }: Token): string | Slot {
  if (kind === 'placeholder') throw ownPlaceholder(text)
  if (text === "'" || text === '"') throw unclosedQuote()
  if (!text.includes(VALUE)) return text
  if (kind === 'quoted') throw valueInName()
  if (kind === 'list') return { kind, index, isNegated: lower.startsWith('not') }
  if (kind !== 'string') return { kind: 'value', index }
  const texts = text.slice(1, -1).replaceAll("''", "'").split(VALUE)
  return { kind: 'text', pieces: texts.flatMap((piece, at) => (at === 0 ? [piece] : [index + at - 1, piece])) }
}

const ENDS_SORT_KEY = /^(?:asc|desc|nulls|collate|limit|offset|fetch|for|[,)\0])$/
const CLAUSE = /^(?:by|select|from|limit|set|returning)$/

/** Whether the token is a whole key of an `order by`. The database takes a value there for a constant, with no error. */
function isSortKey(tokens: readonly Token[], at: number): boolean {
  if (!/^(?:by|,)$/.test(tokens[at - 1].lower) || !ENDS_SORT_KEY.test(tokens[at + 1]?.lower ?? ',')) return false
  const { depth } = tokens[at]
  let start = at - 1
  while (
    start > 0 &&
    tokens[start].depth >= depth &&
    !(tokens[start].depth === depth && CLAUSE.test(tokens[start].lower))
  )
    start--
  return tokens[start].lower === 'by' && tokens[start - 1]?.lower === 'order'
}

export function planOf(tokens: readonly Token[], dialect: Dialect): Plan {
  const verb = tokens[0].lower
  if (verb.includes(VALUE)) throw noStatement()
  if (CONTROLS_TRANSACTION.test(verb)) throw ownTransaction(verb)
  const parts: Plan['parts'] = ['']
  for (const [at, token] of tokens.entries()) {
    const part = partOf(token)
    // Not an error, since the query does give its rows. A plan is cached, so this is said once.
    if (typeof part !== 'string' && isSortKey(tokens, at))
      process.emitWarning(valueAsSortKey().message, 'WebDyneWarning')
    if (dialect === 'sqlite' && typeof part !== 'string' && part.kind !== 'list')
      part.comparison = comparisonAt(tokens, at)
    parts[parts.length - 1] += token.space + (typeof part === 'string' ? part : '')
    if (typeof part !== 'string') parts.push(part, '')
  }
  const isRead = READS.test(verb) && !tokens.some(({ lower }) => WRITES.test(lower))
  return { parts, verb, isRead, setting: connectionSettingOf(tokens, dialect) }
}
