import type * as Kysely from 'kysely'
import type { Client } from '../client.ts'
import { type ColumnKind, kindOf } from '../drivers/column-kind.ts'
import type { Dialect } from '../drivers/driver.ts'
import { importOptional } from '../optional.ts'
import { queryOf } from '../statement.ts'
import type { Row } from '../types.ts'
import { toBound } from '../values.ts'
import { unknownColumn, unknownTable } from './errors.ts'
import { type Settings, sortTerms } from './settings.ts'

export interface Column {
  name: string
  kind: ColumnKind
  /** The `n` of `varchar(n)`. */
  maxLength: number | undefined
}

export type Condition = Kysely.Expression<Kysely.SqlBool>

type Builder = Kysely.Kysely<Record<string, Row>>

const builders: Partial<Record<Dialect, Builder>> = {}
let kysely: typeof Kysely | undefined

/** Kysely only writes the SQL. The drivers run it, so that it joins transactions as any other query does. */
function builderOf(from: typeof Kysely, dialect: Dialect): Builder {
  const [Adapter, Compiler, Introspector] =
    dialect === 'sqlite'
      ? [from.SqliteAdapter, from.SqliteQueryCompiler, from.SqliteIntrospector]
      : [from.PostgresAdapter, from.PostgresQueryCompiler, from.PostgresIntrospector]
  builders[dialect] ??= new from.Kysely({
    dialect: {
      createAdapter: () => new Adapter(),
      createDriver: () => new from.DummyDriver(),
      createQueryCompiler: () => new Compiler(),
      createIntrospector: (db) => new Introspector(db),
    },
  })
  return builders[dialect]
}

const COLUMNS: Record<Dialect, string[]> = {
  sqlite: ['select name, type from pragma_table_xinfo(', ')'],
  postgres: [
    'select attname as name, format_type(atttypid, atttypmod) as type from pg_attribute where attrelid = to_regclass(',
    ') and attnum > 0 and not attisdropped order by attnum',
  ],
}

async function columnsOf(client: Client, table: string): Promise<Map<string, Column>> {
  const { dialect } = client
  const quoted = table.replace(/[^.]+/g, (part) => `"${part.replaceAll('"', '""')}"`)
  const rows = await client.query(queryOf(COLUMNS[dialect], [dialect === 'sqlite' ? table : quoted], dialect))
  if (rows.length === 0) throw unknownTable(table)
  return new Map(
    (rows as Array<{ name: string; type: string }>).map(({ name, type }) => {
      const length = /char.*\((\d+)\)/i.exec(type)?.[1]
      return [name, { name, kind: kindOf(type), maxLength: length ? Number(length) : undefined }]
    }),
  )
}

/** A record set's table, with the columns that it has now. */
export class Table {
  readonly settings: Settings
  readonly dialect: Dialect
  readonly db: Builder
  readonly sql: typeof Kysely.sql
  readonly #client: Client
  readonly #columns: Map<string, Column>

  private constructor(from: typeof Kysely, client: Client, settings: Settings, columns: Map<string, Column>) {
    this.settings = settings
    this.dialect = client.dialect
    this.db = builderOf(from, client.dialect)
    this.sql = from.sql
    this.#client = client
    this.#columns = columns
  }

  static async open(client: Client, settings: Settings): Promise<Table> {
    kysely ??= await importOptional('kysely', '`self.recordset()`', import('kysely'))
    const table = new Table(kysely, client, settings, await columnsOf(client, settings.table))
    const { shown, search = [], where, sort } = settings
    for (const name of [...shown, ...search, ...Object.keys(where), ...sortTerms(sort).map((term) => term.name)])
      table.column(name)
    return table
  }

  /** The columns that rows have. */
  get selection() {
    return this.settings.shown.map((name) => this.sql.id(name).as(name))
  }

  column(name: string): Column {
    const column = this.#columns.get(name)
    if (!column) throw unknownColumn(this.settings.table, name, this.#columns.keys())
    return column
  }

  equals(name: string, value: unknown): Condition {
    const { sql } = this
    return value === null ? sql`${sql.id(name)} is null` : sql`${sql.id(name)} = ${toBound(value)}`
  }

  /** All of them, and the record set's `where`. */
  withTimeout(conditions: readonly Condition[]): Condition {
    const { sql } = this
    const all = [...Object.entries(this.settings.where).map(([name, value]) => this.equals(name, value)), ...conditions]
    return all.length === 0 ? sql`true` : sql`${sql.join(all, sql` and `)}`
  }

  run(query: Kysely.Compilable, verb: 'select' | 'insert' | 'update' | 'delete'): Promise<Row[]> {
    const { sql: text, parameters } = query.compile()
    const values = parameters.map(toBound)
    return this.#client.query([{ text, values, verb, isRead: verb === 'select' }])
  }
}
