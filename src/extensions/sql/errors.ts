import { WebDyneError } from '../../extension-api.ts'
import { FOREIGN_KEYS } from './connection-settings.ts'

const messageOf = (cause: unknown): string => {
  const { message, code } = (cause ?? {}) as { message?: string; code?: string }
  return message || code || String(cause)
}

export const badOption = (owner: string, name: string, expected: string) =>
  new WebDyneError('sql-bad-option', `The \`${name}\` of \`${owner}()\` must be ${expected}`)

export const unknownOption = (owner: string, name: string, known: readonly string[]) =>
  new WebDyneError('sql-bad-option', `\`${owner}()\` has no option \`${name}\``, {
    hint: `Its options are ${known.map((each) => `\`${each}\``).join(', ')}.`,
  })

export const severalDatabases = () =>
  new WebDyneError('sql-bad-option', 'The config file has several databases', { hint: 'Give `connect()` a `url`.' })

export const cannotPaginate = () =>
  new WebDyneError('sql-not-a-select', '`paginate` takes one `select` that only reads', {
    hint: 'Run other statements with `self.sql`.',
  })

export const notATemplate = () =>
  new WebDyneError('sql-not-a-template', 'The query is not a tagged template, so its values could not be bound', {
    hint: `Use it as a tag, with no parentheses: self.sql\`select * from items where id = \${id}\`.`,
  })

export const noStatement = () =>
  new WebDyneError('sql-no-statement', 'The query does not start with SQL of its own', {
    hint: 'Write the statement out. A substitution is always a value, never SQL.',
  })

export const valueInName = () =>
  new WebDyneError('sql-misplaced-value', 'A value stands inside a quoted name or a special string', {
    hint: "Put it outside, or between plain single quotes. For a visitor's choice of column, use `self.recordset()`.",
  })

export const valueAsSortKey = () =>
  new WebDyneError('sql-misplaced-value', 'A value stands for a column in `order by`, where it sorts nothing', {
    hint: "Write `order by case when ${sort} = 'name' then name end`, or use `self.recordset()`.",
  })

export const unclosedQuote = () =>
  new WebDyneError('sql-unclosed-quote', 'The query has a quote that is never closed', {
    hint: "Inside an SQL string, write a quote twice: 'it''s'.",
  })

export const ownPlaceholder = (found: string) =>
  new WebDyneError('sql-placeholder', `The query has the placeholder \`${found}\`, which nothing fills`, {
    hint: `Write the value in its place, as \`\${value}\`.`,
  })

export const valuesInScript = () =>
  new WebDyneError('sql-several-statements', 'A query with values can hold only one statement', {
    hint: 'Run them one by one, inside `self.transaction()` if they belong together.',
  })

export const ownTransaction = (word: string) =>
  new WebDyneError('sql-own-transaction', `\`${word}\` would act on a connection that other requests share`, {
    hint: 'Use `self.transaction(async () => { … })`, which also nests. `setup` and a migration are in one already.',
  })

export const settingOnOneConnection = (setting: string) =>
  new WebDyneError('sql-connection-setting', `\`${setting}\` would reach only one of the database's connections`, {
    hint:
      setting === FOREIGN_KEYS
        ? 'Rebuild a table in `setup` or in a migration, where it takes effect. In a transaction, use `pragma defer_foreign_keys = on`.'
        : `Put it in the \`setup\` of \`sql()\`, which gives it to them all.${setting.startsWith('pragma') ? '' : ' For one transaction, use `set local`.'}`,
  })

export const foreignKeysStillOn = () =>
  new WebDyneError('sql-rolled-back', 'The transaction is starting again, with foreign keys off')

export const brokenReference = (table: unknown, parent: unknown) =>
  new WebDyneError('sql-foreign-key', `A row of \`${table}\` refers to a row that \`${parent}\` does not have`, {
    hint: 'With `pragma foreign_keys = off`, nothing cascades, and every reference must hold at the end. Nothing was changed.',
  })

export const needsNodeSqlite = (what: string) =>
  new WebDyneError('sql-missing-library', `${what} needs \`node:sqlite\`, which comes with Node 22.16 and later`)

export const misplacedList = () =>
  new WebDyneError('sql-bad-value', 'A list can be bound only as the whole of `in (…)`', {
    hint: 'To store it, use `JSON.stringify()`.',
  })

export const unbindable = (what: string) =>
  new WebDyneError('sql-bad-value', `A query cannot take ${what} as a value`, {
    hint:
      what === 'a promise'
        ? 'Put `await` before it. One query cannot be part of another.'
        : 'Give text, a number, a bigint, a boolean, a Date, a Buffer or null.',
  })

/** A 400, since such a value usually comes from a visitor, as the `NaN` of `Number(params.id)` does. */
export const unusableValue = (what: string, cause?: unknown) =>
  new WebDyneError('sql-unfit-value', `The database cannot use ${what}`, { status: 400, cause })

export const tooManyValues = (limit: number) =>
  new WebDyneError('sql-too-many-values', `A query can have at most ${limit} values`, { hint: 'Run it in batches.' })

export type FailureKind = 'unique' | 'foreign-key' | 'not-null' | 'check' | 'data' | 'failed'

export const refused = (kind: FailureKind, cause: unknown) =>
  new WebDyneError(`sql-${kind}`, `The database refused the query: ${messageOf(cause)}`, { cause })

export const conflict = (cause: unknown) =>
  new WebDyneError('sql-conflict', `The database gave way to another transaction: ${messageOf(cause)}`, {
    status: 503,
    hint: 'Change rows in the same order everywhere.',
    cause,
  })

export const unreachable = (what: string, cause: unknown) =>
  new WebDyneError('sql-unreachable', `Cannot use ${what}: ${messageOf(cause)}`, {
    status: 503,
    hint: 'Check the `url` of `sql()`.',
    cause,
  })

export const timedOut = (timeout: number) =>
  new WebDyneError('sql-timeout', `A query or a transaction did not end within ${timeout} ms`, {
    status: 503,
    hint: 'Keep transactions short, since others wait for them, or raise `timeout`.',
  })

export const closed = () => new WebDyneError('sql-closed', 'The database has been closed', { status: 503 })

export const rolledBack = () =>
  new WebDyneError('sql-rolled-back', 'The query belongs to a transaction that has been rolled back')

export const failedEarlier = (cause: unknown) =>
  new WebDyneError('sql-rolled-back', `The transaction cannot go on after a failed query (${messageOf(cause)})`, {
    hint: 'To carry on after a failure, put that query in a `self.transaction()` of its own, inside this one.',
    cause,
  })

export const notAFunction = () =>
  new WebDyneError('sql-bad-option', '`transaction()` takes a function', {
    hint: 'Write `await self.transaction(async () => { … })`.',
  })

export const isSqlError = (error: unknown): error is WebDyneError =>
  error instanceof WebDyneError && error.code.startsWith('sql-')
