/** A row's values by column. Only the database knows their types, so any use is allowed unless you name a type. */
// biome-ignore lint/suspicious/noExplicitAny: with `unknown`, every use of a column would be a type error
export type Row = Record<string, any>

/** Runs a statement and gives its rows. Every `${value}` is a bound parameter. */
export type Sql = <Result = Row>(text: TemplateStringsArray, ...values: unknown[]) => Promise<Result[]>

export interface SqlOptions {
  /** A path, a `file:` URL, `:memory:` or `postgres://…`. Default: `site.sqlite` under `dataDir`. */
  url?: string | URL | undefined
  /** A folder of numbered `.sql` and `.ts` files. Each runs once, in a transaction, before the first query. */
  migrations?: string | URL | undefined
  /** Runs after the migrations at each start, in a transaction, and in one process at a time. If it fails, it is tried again. */
  setup?: ((sql: Sql) => unknown) | undefined
  /** What opens an SQLite file. Default: `node:sqlite` where Node has it, else the package `libsql`. */
  driver?: 'node:sqlite' | 'libsql' | undefined
}

export interface RecordsetOptions {
  /** The column, or columns, that identify a row. Default: `id`. */
  key?: string | readonly string[]
  /** The columns that a request may read, filter by, sort by and write. */
  fields: readonly string[]
  /** More columns, which are never written. */
  readOnly?: readonly string[]
  /** The columns that `q` looks in. Default: the listed text columns. */
  search?: readonly string[]
  /** The fields that are off when a form leaves them out. Default: the boolean ones. */
  checkboxes?: readonly string[]
  /** Values that every row must have, and that new rows get, such as `{ owner: self.user() }`. */
  where?: Row
  /** The order when the request names none, such as `-price,name`. Default: the key. */
  sort?: string
  /** Default: 20. */
  pageSize?: number
}

/** One page of a query's rows, with links to the others. */
export interface ResultPage<Result = Row> {
  rows: Result[]
  /** How many rows match, on all pages. */
  total: number
  /** From 1. */
  page: number
  /** At least 1. */
  pages: number
  /** Links that keep the request's query, or null at either end. */
  previous: string | null
  next: string | null
  /** Up to seven pages around this one. */
  pager: Array<{ page: number; href: string; current: boolean }>
}

export interface SearchResult<Result = Row> extends ResultPage<Result> {
  /** The order in force. */
  sort: string
  /** For each column, a link that sorts by it, or reverses that order. */
  sortLinks: Record<string, string>
}

/** Each method reads the request's parameters, or `values` in their place. Names that are not listed are ignored. */
export interface Recordset<Result = Row> {
  search(values?: object): Promise<SearchResult<Result>>
  /** The row with that key, if there is one. */
  find(values?: object): Promise<Result | undefined>
  /** Gives the new row. */
  insert(values?: object): Promise<Result>
  /** Gives the row as it now is. */
  update(values?: object): Promise<Result>
  /** Gives the row as it was. */
  remove(values?: object): Promise<Result>
}

export interface PaginateOptions {
  /** Default: 20. */
  pageSize?: number | undefined
}

export interface Paginate {
  <Result = Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<ResultPage<Result>>
  (options?: PaginateOptions): Paginate
}

/** What `connect()` gives. */
export interface Connection {
  sql: Sql
  /** Commits if `work` returns, and rolls back if it throws. The queries that `work` makes are part of it. */
  transaction<Result>(work: () => Result): Promise<Awaited<Result>>
  close(): Promise<void>
}

export interface SqlMembers {
  /**
   * Runs a statement and gives its rows. Every `${value}` is a bound parameter.
   *
   * @example
   * const [item] = await self.sql`select * from items where id = ${self.params.id}`
   */
  sql: Sql
  /** Commits if `work` returns or redirects, and rolls back otherwise. The queries that `work` makes are part of it. */
  transaction<Result>(work: () => Result): Promise<Awaited<Result>>
  /**
   * Runs a `select` for the page of rows that the parameter `page` asks for.
   *
   * @example
   * const load = (self) => self.paginate({ pageSize: 10 })`select * from items order by id`
   */
  paginate: Paginate
  /** Searches and edits a table from the request's parameters. */
  recordset<Result = Row>(table: string, options: RecordsetOptions): Recordset<Result>
}
