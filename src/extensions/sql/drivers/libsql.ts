// libsql ends the process when it reads text that is not UTF-8, and cuts text short at a NUL. Ordinary SQL makes both,
// as `printf('%.3s', 'Zoë')` does. So each statement is rewritten to give its text in hex, which we decode here.
import { createRequire } from 'node:module'
import type Libsql from 'libsql'
import { importOptional } from '../../optional.ts'
import { needsNodeSqlite } from '../errors.ts'
import { joinTokens, quoteName, type Token, tokenize } from '../tokens.ts'
import type { NativeStatement, OpenFile } from './sqlite-connection.ts'

/** Hex of much more would pass V8's limit on a string. Asking for a huge blob makes SQLite say "too big" instead. */
const MAX_TEXT_BYTES = 2 ** 27

const inHex = (name: string): string =>
  `iif(typeof(${name}) = 'text', iif(octet_length(${name}) <= ${MAX_TEXT_BYTES}, hex(${name}), zeroblob(2e9)), ${name})`

// Here and below, `materialized` keeps SQLite from working out a value again for each use of it.
function selectInHex(select: string, count: number): string {
  const names = Array.from({ length: count }, (_, at) => `c${at}`)
  return `with webdyne_rows(${names}) as materialized (${select}) select ${names.map(inHex)} from webdyne_rows`
}

/** A write cannot be a subquery, so each item of its `returning` is rewritten by itself. */
function returningInHex(database: Libsql.Database, write: string, list: readonly Token[]): string {
  const tableColumns = database.prepare(`${write} *`).columns()
  const names = tableColumns.map(({ name }) => quoteName(name))
  const items: Token[][] = [[]]
  for (const token of list) {
    if (token.text === ',' && token.depth === 0) items.push([])
    else items[items.length - 1].push(token)
  }
  // A subquery that names no column of the row would run once for all rows, even with `random()` in it.
  const itemInHex = (item: Token[]) =>
    `(with webdyne_row(a, b) as materialized (select ${joinTokens(item)}, ${names[0]}) select ${inHex('a')} from webdyne_row)`
  return `${write} ${items.flatMap((item) => (item[0].text === '*' ? names.map(inHex) : itemInHex(item)))}`
}

function rowsOf(statement: Libsql.Statement<unknown[]>): NativeStatement['all'] {
  statement.safeIntegers(true).raw(true)
  return (values) => statement.all(values) as unknown[][]
}

/** libsql leaves an `explain` running after its last row, and then nothing can commit. `get` ends it. */
function planRowsOf(statement: Libsql.Statement<unknown[]>): NativeStatement['all'] {
  const all = rowsOf(statement)
  return (values) => {
    const rows = all(values)
    statement.get(values)
    return rows
  }
}

function prepare(database: Libsql.Database, text: string): NativeStatement {
  const original = database.prepare<unknown[]>(text)
  const columns = original.columns()
  if (columns.length === 0) return { columns, all: (values) => original.all(values) as [] }
  const tokens = [...tokenize(text, 'sqlite')]
  const [verb, second] = tokens.map(({ lower }) => lower)
  // The listing of a program quotes the bytes of its blobs as text.
  if (verb === 'explain' && second !== 'query') throw needsNodeSqlite('`explain` without `query plan`')
  // These two give only names from the schema, which need no rewriting.
  if (verb === 'explain') return { columns, all: planRowsOf(original) }
  if (verb === 'pragma') return { columns, all: rowsOf(original) }

  const start = tokens.findIndex(({ lower, depth }) => lower === 'returning' && depth === 0) + 1
  const rewritten = start
    ? returningInHex(database, joinTokens(tokens.slice(0, start)), tokens.slice(start))
    : selectInHex(text, columns.length)
  const [[encoding]] = rowsOf(database.prepare('pragma encoding'))([])
  const decoder = new TextDecoder(String(encoding), { ignoreBOM: true })
  const decode = (cell: unknown) => (typeof cell === 'string' ? decoder.decode(Buffer.from(cell, 'hex')) : cell)
  const all = rowsOf(database.prepare(rewritten))
  return { columns, all: (values) => all(values).map((cells) => cells.map(decode)) }
}

export function isLibsqlLoaded(): boolean {
  return Object.keys(createRequire(import.meta.url).cache).some((file) => /[\\/]libsql[\\/]index\.js$/.test(file))
}

export async function loadLibsql(): Promise<OpenFile> {
  const { default: Database } = await importOptional('libsql', 'SQLite without `node:sqlite`', import('libsql'))
  return (file) => {
    const database = new Database(file)
    return {
      // Asking a closed database would end the process too.
      get inTransaction() {
        return database.open && database.inTransaction
      },
      exec: (text) => database.exec(text),
      prepare: (text) => prepare(database, text),
      close: () => database.close(),
    }
  }
}
