import type { Row } from '../types.ts'
import type { Bound } from '../values.ts'

export type Dialect = 'sqlite' | 'postgres'

export interface Statement {
  text: string
  values: readonly Bound[]
  /** The first word, in lower case. */
  verb: string
  isRead: boolean
  /** How it changes its own connection and no other, if it does: `pragma cache_size`, `set` and so on. */
  setting?: string | undefined
}

/** One statement, or several that stand or fall together. Several have no values and give no rows. */
export type Query = readonly Statement[]

export const isRead = (query: Query): boolean => query.length === 1 && query[0].isRead

export interface BeginOptions {
  /** Of such transactions, only one at a time runs on the whole database. */
  isExclusive?: boolean
  /** SQLite can switch them off only before a transaction begins. */
  withoutForeignKeys?: boolean
}

/** A connection that one transaction has to itself. */
export interface Lease {
  run(query: Query): Promise<Row[]>
  /** Runs `commit`, `savepoint` and the like. */
  command(text: string): Promise<void>
  /** Rolls back what is not committed, even in the middle of a statement, and frees the connection. Never rejects. */
  end(discardConnection?: boolean): Promise<void>
}

/** Each wait ends when its signal aborts. */
export interface Driver {
  /** Runs a query outside any transaction. */
  run(query: Query, signal: AbortSignal): Promise<Row[]>
  begin(signal: AbortSignal, options: BeginOptions): Promise<Lease>
  /** From now on, every connection runs these before it is used. */
  configure(settings: readonly Statement[]): void
  close(): Promise<void>
}
