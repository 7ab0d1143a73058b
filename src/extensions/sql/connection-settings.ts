import type { Dialect } from './drivers/driver.ts'
import type { Token } from './tokens.ts'

export const FOREIGN_KEYS = 'pragma foreign_keys'

/** With an argument, these only read, act on the file, or last for one transaction. */
const HARMLESS_PRAGMAS = new Set([
  ...['table_info', 'table_xinfo', 'table_list', 'index_info', 'index_xinfo', 'index_list', 'foreign_key_list'],
  ...['foreign_key_check', 'integrity_check', 'quick_check'],
  ...['user_version', 'application_id', 'schema_version', 'auto_vacuum', 'page_size', 'encoding'],
  ...['wal_checkpoint', 'optimize', 'incremental_vacuum', 'defer_foreign_keys'],
])

const unquoted = ({ kind, lower }: Token): string =>
  kind === 'string' || kind === 'quoted' ? lower.slice(1, -1) : lower

function pragmaOf(tokens: readonly Token[]): string | undefined {
  // Many pragmas act when they are compiled, so even under `explain`.
  const start = tokens.findIndex(({ lower }) => !['explain', 'query', 'plan'].includes(lower))
  if (tokens[start]?.lower !== 'pragma') return undefined
  const [name, operator, ...argument] = tokens.slice(start + (tokens[start + 2]?.text === '.' ? 3 : 1)).map(unquoted)
  if (operator === undefined || HARMLESS_PRAGMAS.has(name)) return undefined
  const value = argument.join('').replace(/\)$/, '')
  // Every connection has these two already.
  if (name === 'journal_mode' && value === 'wal') return undefined
  if (name === 'foreign_keys' && /^(?:on|yes|true|\+?0*[1-9])$/.test(value)) return undefined
  return `pragma ${name}`
}

/** Whether the token starts `set_config(name, value, false)`, which is a `set` in the form of a function. */
function isSetConfig({ lower, depth }: Token, at: number, tokens: readonly Token[]): boolean {
  if (lower !== 'set_config') return false
  const end = tokens.findIndex((token, other) => other > at && token.text === ')' && token.depth === depth)
  return tokens[end - 1]?.lower === 'false'
}

function setOf(tokens: readonly Token[]): string | undefined {
  const [verb, second] = tokens.map(({ lower }) => lower)
  if (verb === 'set') return ['local', 'transaction', 'constraints'].includes(second) ? undefined : verb
  if (verb === 'reset' || verb === 'discard') return verb
  return verb === 'select' && tokens.some(isSetConfig) ? 'set_config()' : undefined
}

/** If the statement changes its own connection and no other, how it does: `pragma cache_size`, `set` and so on. */
export const connectionSettingOf = (tokens: readonly Token[], dialect: Dialect): string | undefined =>
  dialect === 'sqlite' ? pragmaOf(tokens) : setOf(tokens)
