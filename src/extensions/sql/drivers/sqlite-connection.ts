import type Libsql from 'libsql'
import { LRUCache } from 'lru-cache'
import { type Refusal, refused, unfitValue } from '../errors.ts'
import type { Row } from '../types.ts'
import { fromInteger, parseTimestamp } from '../values.ts'
import { type ColumnKind, kindOf } from './column-kind.ts'
import type { Statement } from './driver.ts'

interface Prepared {
  native: Libsql.Statement<unknown[]>
  columns: Array<{ name: string; kind: ColumnKind }>
}

const REFUSALS: Record<string, Refusal | undefined> = {
  SQLITE_CONSTRAINT_UNIQUE: 'unique',
  SQLITE_CONSTRAINT_PRIMARYKEY: 'unique',
  SQLITE_CONSTRAINT_FOREIGNKEY: 'foreign-key',
  SQLITE_CONSTRAINT_NOTNULL: 'not-null',
  SQLITE_CONSTRAINT_CHECK: 'check',
}

const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code)

export const isBusy = (error: unknown): boolean => codeOf((error as Error).cause).startsWith('SQLITE_BUSY')

function translated(error: unknown): Error {
  const code = codeOf(error)
  if (code === 'SQLITE_MISMATCH') return unfitValue('a value of that type', error)
  // `on delete restrict` is reported as a trigger's doing.
  const isRestricted = code === 'SQLITE_CONSTRAINT_TRIGGER' && (error as Error).message.startsWith('FOREIGN KEY')
  return refused(isRestricted ? 'foreign-key' : (REFUSALS[code] ?? 'failed'), error)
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
  if (typeof value !== 'string') return value instanceof ArrayBuffer ? Buffer.from(value) : value
  if (kind === 'timestamp') return parseTimestamp(value) ?? value
  return kind === 'json' ? parseJson(value) : value
}

/** One connection. It never waits for a lock, since that would stop the whole process. */
export class SqliteConnection {
  readonly #native: Libsql.Database
  readonly #prepared = new LRUCache<string, Prepared>({ max: 200 })
  #schemaVersion: unknown

  constructor(native: Libsql.Database) {
    this.#native = native
  }

  get inTransaction(): boolean {
    return this.#native.inTransaction
  }

  command(text: string): void {
    try {
      this.#native.exec(text)
    } catch (error) {
      throw translated(error)
    }
  }

  run({ text, values, isScript }: Statement): Row[] {
    if (isScript) {
      this.command(text)
      return []
    }
    try {
      this.#followSchema()
      const { native, columns } = this.#prepare(text)
      return (native.all(values) as unknown[][]).map((cells) => {
        const row: Row = {}
        for (let at = 0; at < columns.length; at++) row[columns[at].name] = decode(cells[at], columns[at].kind)
        return row
      })
    } catch (error) {
      this.#prepared.delete(text)
      throw translated(error)
    }
  }

  close(): void {
    this.#prepared.clear()
    this.#native.close()
  }

  #prepare(text: string): Prepared {
    const known = this.#prepared.get(text)
    if (known) return known
    const native = this.#native.prepare<unknown[]>(text).safeIntegers(true)
    const columns = native.columns().map(({ name, type }) => ({ name, kind: kindOf(type ?? '') }))
    if (columns.length > 0) native.raw(true)
    // Some pragmas act when they are prepared.
    if (!/^\s*pragma\b(?! schema_version$)/i.test(text)) this.#prepared.set(text, { native, columns })
    return { native, columns }
  }

  /** A prepared `select *` would keep the columns that its table once had. */
  #followSchema(): void {
    const [[version]] = this.#prepare('pragma schema_version').native.all([]) as unknown[][]
    if (version === this.#schemaVersion) return
    this.#prepared.clear()
    // Reading a table makes SQLite notice what another connection has changed.
    this.#native.prepare('select 1 from sqlite_schema where false').all([])
    this.#schemaVersion = version
  }
}
