import type { Client } from '../client.ts'
import { type ColumnKind, kindOf } from '../drivers/column-kind.ts'
import { quoteName, VALUE } from '../tokens.ts'
import type { Row } from '../types.ts'
import { unknownColumn, unknownTable } from './errors.ts'
import { Fragment, id, join, sql } from './fragment.ts'
import { type Settings, sortTerms } from './options.ts'

export interface Column {
  name: string
  kind: ColumnKind
  /** The `n` of `varchar(n)`. */
  maxLength: number | undefined
}

export const equals = (name: string, value: unknown): Fragment =>
  value === null ? sql`${id(name)} is null` : sql`${id(name)} = ${value}`

/** A record set's table, with the columns that it has now. */
export class Table {
  readonly client: Client
  readonly settings: Settings
  readonly name: Fragment
  /** The columns that rows have. */
  readonly selection: Fragment
  readonly #columns = new Map<string, Column>()

  private constructor(client: Client, settings: Settings) {
    this.client = client
    this.settings = settings
    this.name = new Fragment(settings.table.split('.').map(quoteName).join('.'))
    this.selection = join(settings.shown.map((name) => sql`${id(name)} as ${id(name)}`))
  }

  static async open(client: Client, settings: Settings): Promise<Table> {
    const table = new Table(client, settings)
    const columns = await table.run(
      client.dialect === 'sqlite'
        ? sql`select name, type from pragma_table_xinfo(${settings.table})`
        : sql`select attname as name, format_type(atttypid, atttypmod) as type from pg_attribute
            where attrelid = to_regclass(${table.name.text}) and attnum > 0 and not attisdropped order by attnum`,
    )
    if (columns.length === 0) throw unknownTable(settings.table)
    for (const { name, type } of columns as Array<{ name: string; type: string }>) {
      const length = /char.*\((\d+)\)/i.exec(type)?.[1]
      table.#columns.set(name, { name, kind: kindOf(type), maxLength: length ? Number(length) : undefined })
    }
    const { shown, search = [], where, sort } = settings
    for (const name of [...shown, ...search, ...Object.keys(where), ...sortTerms(sort).map((term) => term.name)])
      table.column(name)
    return table
  }

  /** Throws if there is none. */
  column(name: string): Column {
    const column = this.#columns.get(name)
    if (!column) throw unknownColumn(this.settings.table, name, this.#columns.keys())
    return column
  }

  /** A `where` clause with these conditions and those of the option `where`. */
  where(conditions: readonly Fragment[]): Fragment {
    const fixed = Object.entries(this.settings.where).map(([name, value]) => equals(name, value))
    return join([sql`where true`, ...fixed, ...conditions], ' and ')
  }

  async run({ text, values }: Fragment): Promise<Row[]> {
    return this.client.query(text.split(VALUE), values)
  }
}
