import { FOREIGN_KEYS } from './connection-settings.ts'
import type { Dialect, Driver, Statement } from './drivers/driver.ts'
import { brokenReference, foreignKeysStillOn } from './errors.ts'
import { literalsOf, queryOf } from './statement.ts'
import { type Executor, Transaction } from './transaction.ts'
import type { Row, Sql } from './types.ts'

/** A database that is open, but not yet ready for pages. */
export interface SchemaContext {
  driver: Driver
  dialect: Dialect
  /** Takes the queries that outlive their transaction. */
  outside: Executor
  signal: AbortSignal
}

const FIND_BROKEN_REFERENCE = ['select "table", parent from pragma_foreign_key_check limit 1']

/**
 * Runs `work` in a transaction, in one process at a time. With `keepSettings`, its pragmas and `set`s go on to every
 * connection. Without, they end with it.
 * SQLite ignores `pragma foreign_keys` in a transaction, so on meeting it we roll back and start again with them off.
 */
export async function changeSchema(
  context: SchemaContext,
  work: (sql: Sql) => unknown,
  { keepSettings = false, withoutForeignKeys = false } = {},
): Promise<void> {
  const { driver, dialect, outside, signal } = context
  const lease = await driver.begin(signal, { isExclusive: true, withoutForeignKeys })
  const transaction = new Transaction(lease, outside, signal)
  const settings: Statement[] = []
  let mustRestart = false

  async function runStatement(statement: Statement): Promise<Row[]> {
    const { setting } = statement
    if (setting === FOREIGN_KEYS) mustRestart = !withoutForeignKeys
    else if (setting) settings.push(statement)
    if (mustRestart) throw foreignKeysStillOn()
    // SQLite refuses this one in a transaction, so it waits for `configure`.
    return setting === 'pragma synchronous' ? [] : transaction.query([statement])
  }

  const sql: Sql = (text, ...values) => {
    const results = Promise.all(queryOf(literalsOf(text), values, dialect).map(runStatement))
    const rows = results.then((each) => (each.length > 1 ? [] : each[0]))
    // If it is not awaited, its failure still fails the transaction.
    rows.catch(() => {})
    return rows as Promise<never[]>
  }

  async function run(): Promise<void> {
    await work(sql)
    if (mustRestart) throw foreignKeysStillOn()
    if (!withoutForeignKeys) return
    const [broken] = await transaction.query(queryOf(FIND_BROKEN_REFERENCE, [], dialect))
    if (broken) throw brokenReference(broken.table, broken.parent)
  }

  try {
    await transaction.complete({ run }, 'commit')
    if (keepSettings) driver.configure(settings.splice(0))
    return
  } catch (error) {
    if (!mustRestart) throw error
  } finally {
    // Settings that were not passed on must not stay on this connection.
    await lease.end(settings.length > 0)
  }
  return changeSchema(context, work, { keepSettings, withoutForeignKeys: true })
}
