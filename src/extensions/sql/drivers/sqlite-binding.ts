import type { Bound } from '../values.ts'

export interface NativeStatement {
  columns: Array<{ name: string; type: string | null }>
  /** Integers are bigints. */
  all(values: readonly Bound[]): unknown[][]
}

/** An open file, through one of the SQLite libraries. */
export interface NativeDatabase {
  readonly inTransaction: boolean
  /** Only for statements that we wrote ourselves. */
  exec(text: string): void
  prepare(text: string): NativeStatement
  close(): void
}

export type OpenFile = (file: string) => NativeDatabase
