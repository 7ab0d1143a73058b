import { LRUCache } from 'lru-cache'
import { type FailureKind, isSqlError, refused, unusableValue } from '../errors.ts'
import { parseTimestamp, withStoredText } from '../times.ts'
import type { Row } from '../types.ts'
import { fromInteger } from '../values.ts'
import { type ColumnKind, kindOf } from './column-kind.ts'
import type { Query, Statement } from './driver.ts'

export interface NativeStatement {
  columns: Array<{ name: string; type: string | null }>
  /** Integers are bigints. */
  all(values: Statement['values']): unknown[][]
}

/** Opens a file with one of the SQLite libraries. */
export type OpenFile = (file: string) => {
  readonly inTransaction: boolean
  /** Only for statements that we wrote ourselves. */
  exec(text: string): void
  prepare(text: string): NativeStatement
  close(): void
}

interface Prepared {
  all: NativeStatement['all']
  columns: Array<{ name: string; kind: ColumnKind }>
}

// SQLite's extended result codes.
const BUSY = 5
const MISMATCH = 20
const CONSTRAINT_TRIGGER = 1811
const FAILURE_KINDS: Record<number, FailureKind | undefined> = {
  275: 'check',
  787: 'foreign-key',
  1299: 'not-null',
  1555: 'unique',
  2067: 'unique',
}

/** `node:sqlite` calls it `errcode`, and libsql `rawCode`. */
function resultCodeOf(error: unknown): number {
  const { errcode, rawCode } = (error ?? {}) as Record<string, number | undefined>
  return errcode ?? rawCode ?? 0
}

export const isBusy = (error: unknown): boolean => (resultCodeOf((error as Error).cause) & 0xff) === BUSY

function translateError(error: unknown): Error {
  if (isSqlError(error)) return error
  const code = resultCodeOf(error)
  if (code === MISMATCH) return unusableValue('a value of that type', error)
  // `on delete restrict` is reported as if a trigger had refused.
  const isRestricted = code === CONSTRAINT_TRIGGER && (error as Error).message.startsWith('FOREIGN KEY')
  return refused(isRestricted ? 'foreign-key' : (FAILURE_KINDS[code] ?? 'failed'), error)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}

/** SQLite has no booleans, times or JSON, so the column's declared type says what a value is. */
function decode(value: unknown, kind: ColumnKind): unknown {
  if (typeof value === 'bigint') return kind === 'boolean' ? value !== 0n : fromInteger(value)
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length)
  if (typeof value !== 'string') return value instanceof ArrayBuffer ? Buffer.from(value) : value
  const date = kind === 'timestamp' && parseTimestamp(value)
  if (date) return withStoredText(date, value, 'sqlite')
  return kind === 'json' ? parseJson(value) : value
}

/** One connection. It never waits for a lock, since that would stop the whole process. */
export class SqliteConnection {
  readonly #native: ReturnType<OpenFile>
  readonly #prepared = new LRUCache<string, Prepared>({ max: 200 })
  #schemaVersion: unknown

  constructor(native: ReturnType<OpenFile>) {
    this.#native = native
  }

  get inTransaction(): boolean {
    return this.#native.inTransaction
  }

  command(text: string): void {
    try {
      this.#native.exec(text)
    } catch (error) {
      throw translateError(error)
    }
  }

  run(query: Query): Row[] {
    const results = query.map((statement) => this.#runStatement(statement))
    return results.length > 1 ? [] : results[0]
  }

  close(): void {
    this.#prepared.clear()
    this.#native.close()
  }

  #runStatement({ text, values, verb }: Statement): Row[] {
    try {
      this.#followSchema()
      // Some pragmas act when they are prepared, so none is cached.
      const { all, columns } = verb === 'pragma' ? this.#prepare(text) : this.#cached(text)
      return all(values).map((cells) => {
        const row: Row = {}
        for (let at = 0; at < columns.length; at++) row[columns[at].name] = decode(cells[at], columns[at].kind)
        return row
      })
    } catch (error) {
      this.#prepared.delete(text)
      throw translateError(error)
    }
  }

  #prepare(text: string): Prepared {
    const { all, columns } = this.#native.prepare(text)
    return { all, columns: columns.map(({ name, type }) => ({ name, kind: kindOf(type ?? '') })) }
  }

  #cached(text: string): Prepared {
    const prepared = this.#prepared.get(text) ?? this.#prepare(text)
    this.#prepared.set(text, prepared)
    return prepared
  }

  /** A prepared `select *` would keep the columns that its table once had. */
  #followSchema(): void {
    const [[version]] = this.#cached('pragma schema_version').all([])
    if (version === this.#schemaVersion) return
    this.#prepared.clear()
    // Reading a table makes SQLite notice what another connection has changed.
    this.#native.exec('select 1 from sqlite_schema where false')
    this.#schemaVersion = version
  }
}
