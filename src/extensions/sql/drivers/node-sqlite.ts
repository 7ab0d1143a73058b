import type { Bound } from '../values.ts'
import type { NativeStatement, OpenFile } from './sqlite-connection.ts'

// The part of `node:sqlite` that we use. Node 20's types do not have it.
interface StatementSync {
  columns(): NativeStatement['columns']
  setReadBigInts(isOn: boolean): void
  setReturnArrays(isOn: boolean): void
  all(...values: Bound[]): unknown[][]
}

interface DatabaseSync {
  isTransaction: boolean
  exec(text: string): void
  prepare(text: string): StatementSync
  close(): void
}

interface NodeSqlite {
  DatabaseSync: new (file: string, options: object) => DatabaseSync
  StatementSync: { prototype: Partial<StatementSync> }
}

/** Undefined before Node 22.16. */
export function loadNodeSqlite(): OpenFile | undefined {
  const sqlite = process.getBuiltinModule('node:sqlite') as NodeSqlite | undefined
  if (!sqlite?.StatementSync.prototype.setReturnArrays) return undefined
  return (file) => {
    // `defensive` would forbid `pragma writable_schema`, which SQLite's manual uses for some changes to a table.
    const database = new sqlite.DatabaseSync(file, { defensive: false })
    return {
      get inTransaction() {
        return database.isTransaction
      },
      exec: (text) => database.exec(text),
      prepare(text) {
        const statement = database.prepare(text)
        statement.setReadBigInts(true)
        statement.setReturnArrays(true)
        return { columns: statement.columns(), all: (values) => statement.all(...values) }
      },
      close: () => database.close(),
    }
  }
}
