import type { Row } from '../types.ts'
import type { Bound } from '../values.ts'

export type Dialect = 'sqlite' | 'postgres'

export interface Statement {
  text: string
  values: readonly Bound[]
  /** The first word, in lower case. */
  verb: string
  isRead: boolean
  /** Several statements, with no values and no rows. */
  isScript: boolean
}

/** A connection that one transaction has to itself. */
export interface Session {
  run(statement: Statement): Promise<Row[]>
  /** Runs `commit`, `savepoint` and the like. */
  command(text: string): Promise<void>
  /** Rolls back what is not committed, even in the middle of a statement, and gives the connection up. Never rejects. */
  end(): Promise<void>
}

/** Each wait ends when its signal aborts. */
export interface Driver {
  /** Runs a statement by itself. */
  run(statement: Statement, signal: AbortSignal): Promise<Row[]>
  /** Begins a transaction. Of those that are `isExclusive`, only one at a time runs on the whole database. */
  begin(signal: AbortSignal, isExclusive: boolean): Promise<Session>
  close(): Promise<void>
}
