import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { needsNodeSqlite, unreachable } from '../errors.ts'
import { MEMORY } from '../options.ts'
import type { Row, SqlOptions } from '../types.ts'
import { Lock } from '../waiting.ts'
import { type BeginOptions, type Driver, isRead, type Lease, type Query, type Statement } from './driver.ts'
import { isLibsqlLoaded, loadLibsql } from './libsql.ts'
import { loadNodeSqlite } from './node-sqlite.ts'
import { isBusy, type OpenFile, SqliteConnection } from './sqlite-connection.ts'

type Role = 'reader' | 'writer'

const MAX_PAUSE_MS = 16
const OUTSIDE_TRANSACTIONS = /^(?:vacuum|pragma|attach|detach)$/

/** Tries again for as long as another process has the file locked. */
async function retryWhileBusy<Result>(signal: AbortSignal, attempt: () => Result): Promise<Result> {
  for (let pause = 1; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    signal.throwIfAborted()
    try {
      return attempt()
    } catch (error) {
      if (!isBusy(error)) throw error
    }
    await sleep(1 + Math.random() * pause)
  }
}

/** Writes take turns on one connection. While it is taken, reads use a second, which sees only what is committed. */
class SqliteDriver implements Driver {
  readonly #openFile: OpenFile
  readonly #file: string
  readonly #isTemporary: boolean
  readonly #connections = new Map<Role, SqliteConnection>()
  readonly #writeLock = new Lock()
  #settings: readonly Statement[] = []

  constructor(openFile: OpenFile, address: string) {
    this.#openFile = openFile
    // A database that is truly in memory cannot be read during a transaction.
    this.#isTemporary = address === MEMORY
    this.#file = this.#isTemporary ? join(mkdtempSync(join(tmpdir(), 'webdyne-sql-')), 'site.sqlite') : address
    if (this.#isTemporary) process.once('exit', this.#removeFolder)
  }

  async run(query: Query, signal: AbortSignal): Promise<Row[]> {
    if (isRead(query))
      return retryWhileBusy(signal, () => this.#runAlone(this.#writeLock.isFree ? 'writer' : 'reader', query))
    const release = await this.#writeLock.take(signal)
    try {
      const isAlone = query.length === 1 && OUTSIDE_TRANSACTIONS.test(query[0].verb)
      return await retryWhileBusy(signal, () => (isAlone ? this.#runAlone('writer', query) : this.#write(query)))
    } finally {
      release()
    }
  }

  async begin(signal: AbortSignal, { withoutForeignKeys }: BeginOptions): Promise<Lease> {
    const release = await this.#writeLock.take(signal)
    const end = async (discardConnection?: boolean): Promise<void> => {
      this.#rollBack(withoutForeignKeys)
      if (discardConnection) this.#drop('writer')
      release()
    }
    try {
      const writer = await retryWhileBusy(signal, () => this.#lockFile(withoutForeignKeys))
      return { run: async (query) => writer.run(query), command: async (text) => writer.command(text), end }
    } catch (error) {
      await end()
      throw error
    }
  }

  configure(settings: readonly Statement[]): void {
    this.#settings = settings
    this.#drop('reader')
    this.#connections.get('writer')?.run(settings)
  }

  async close(): Promise<void> {
    try {
      // libsql lets go of the file only when its statements are collected, so the write-ahead log is merged now.
      this.#connections.get('writer')?.command('pragma wal_checkpoint(truncate)')
    } finally {
      this.#drop('reader')
      this.#drop('writer')
      process.off('exit', this.#removeFolder)
      if (this.#isTemporary) this.#removeFolder()
    }
  }

  readonly #removeFolder = (): void => rmSync(dirname(this.#file), { recursive: true, force: true })

  /** `immediate` takes the file's write lock now, so no later statement can find it busy. */
  #lockFile(withoutForeignKeys = false): SqliteConnection {
    const writer = this.#connection('writer')
    if (withoutForeignKeys) writer.command('pragma foreign_keys = off')
    writer.command('begin immediate')
    return writer
  }

  #rollBack(restoreForeignKeys = false): void {
    const writer = this.#connections.get('writer')
    try {
      if (writer?.inTransaction) writer.command('rollback')
      if (restoreForeignKeys) writer?.command('pragma foreign_keys = on')
    } catch {
      this.#drop('writer')
    }
  }

  #write(query: Query): Row[] {
    const writer = this.#lockFile()
    try {
      const rows = writer.run(query)
      writer.command('commit')
      return rows
    } finally {
      this.#rollBack()
    }
  }

  #runAlone(role: Role, query: Query): Row[] {
    try {
      return this.#connection(role).run(query)
    } catch (error) {
      // libsql cannot reset a statement that found the file busy, and its connection would never commit again.
      if (isBusy(error)) this.#drop(role)
      throw error
    }
  }

  #connection(role: Role): SqliteConnection {
    const known = this.#connections.get(role)
    if (known) return known
    try {
      mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 })
      const connection = new SqliteConnection(this.#openFile(this.#file))
      this.#connections.set(role, connection)
      connection.command('pragma journal_mode = wal; pragma foreign_keys = on')
      if (this.#isTemporary) connection.command('pragma synchronous = off')
      connection.run(this.#settings)
      if (role === 'reader') connection.command('pragma query_only = on')
      return connection
    } catch (error) {
      this.#drop(role)
      throw isBusy(error) ? error : unreachable(`the SQLite file ${this.#file}`, (error as Error).cause ?? error)
    }
  }

  #drop(role: Role): void {
    this.#connections.get(role)?.close()
    this.#connections.delete(role)
  }
}

export async function openSqlite(address: string, driver: SqlOptions['driver']): Promise<Driver> {
  // Two copies of SQLite in one process ignore each other's locks, and a host that has loaded libsql may open our file.
  const wantsLibsql = driver ? driver === 'libsql' : isLibsqlLoaded()
  const builtIn = wantsLibsql ? undefined : loadNodeSqlite()
  if (!builtIn && driver === 'node:sqlite') throw needsNodeSqlite('That `driver`')
  return new SqliteDriver(builtIn ?? (await loadLibsql()), address)
}
