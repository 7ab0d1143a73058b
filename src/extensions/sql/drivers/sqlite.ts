import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type Libsql from 'libsql'
import { unreachable } from '../errors.ts'
import { library } from '../library.ts'
import { MEMORY } from '../location.ts'
import type { Row } from '../types.ts'
import { Lock } from '../waiting.ts'
import type { Driver, Session, Statement } from './driver.ts'
import { isBusy, SqliteConnection } from './sqlite-connection.ts'

type Role = 'reader' | 'writer'

const MAX_PAUSE = 16
const OUTSIDE_TRANSACTIONS = /^(?:vacuum|pragma|attach|detach)$/

/** Tries again for as long as another process has the file locked. */
async function patiently<Result>(signal: AbortSignal, attempt: () => Result): Promise<Result> {
  for (let pause = 1; ; pause = Math.min(2 * pause, MAX_PAUSE)) {
    signal.throwIfAborted()
    try {
      return attempt()
    } catch (error) {
      if (!isBusy(error)) throw error
    }
    await sleep(1 + Math.random() * pause, undefined, { ref: false })
  }
}

/** Writes take turns on one connection. While it is taken, reads use a second, which sees only what is committed. */
class SqliteDriver implements Driver {
  readonly #Native: typeof Libsql
  readonly #file: string
  readonly #isTemporary: boolean
  readonly #connections = new Map<Role, SqliteConnection>()
  readonly #writing = new Lock()

  constructor(Native: typeof Libsql, address: string) {
    this.#Native = Native
    // A database that is truly in memory cannot be read during a transaction.
    this.#isTemporary = address === MEMORY
    this.#file = this.#isTemporary ? join(mkdtempSync(join(tmpdir(), 'webdyne-sql-')), 'site.sqlite') : address
    if (this.#isTemporary) process.once('exit', this.#removeFolder)
  }

  async run(statement: Statement, signal: AbortSignal): Promise<Row[]> {
    if (statement.isRead)
      return patiently(signal, () => this.#runAlone(this.#writing.isFree ? 'writer' : 'reader', statement))
    const release = await this.#writing.take(signal)
    try {
      const isAlone = OUTSIDE_TRANSACTIONS.test(statement.verb) && !statement.isScript
      return await patiently(signal, () => (isAlone ? this.#runAlone('writer', statement) : this.#write(statement)))
    } finally {
      release()
    }
  }

  async begin(signal: AbortSignal): Promise<Session> {
    const release = await this.#writing.take(signal)
    try {
      const writer = await patiently(signal, () => this.#lockFile())
      return {
        run: async (statement) => writer.run(statement),
        command: async (text) => writer.command(text),
        end: async () => {
          this.#unlockFile(writer)
          release()
        },
      }
    } catch (error) {
      release()
      throw error
    }
  }

  async close(): Promise<void> {
    try {
      // libsql lets go of the file only when its statements are collected, so the log is folded in here.
      this.#connections.get('writer')?.command('pragma wal_checkpoint(truncate)')
    } finally {
      for (const role of [...this.#connections.keys()]) this.#drop(role)
      process.off('exit', this.#removeFolder)
      if (this.#isTemporary) this.#removeFolder()
    }
  }

  readonly #removeFolder = (): void => rmSync(dirname(this.#file), { recursive: true, force: true })

  /** With the lock taken first, no statement can find the file busy halfway. */
  #lockFile(): SqliteConnection {
    const writer = this.#connection('writer')
    writer.command('begin immediate')
    return writer
  }

  #unlockFile(writer: SqliteConnection): void {
    try {
      if (writer.inTransaction) writer.command('rollback')
    } catch {
      this.#drop('writer')
    }
  }

  #write(statement: Statement): Row[] {
    const writer = this.#lockFile()
    try {
      const rows = writer.run(statement)
      writer.command('commit')
      return rows
    } finally {
      this.#unlockFile(writer)
    }
  }

  #runAlone(role: Role, statement: Statement): Row[] {
    try {
      return this.#connection(role).run(statement)
    } catch (error) {
      // libsql cannot reset a statement that found the file busy, and its connection would never commit again.
      if (isBusy(error)) this.#drop(role)
      throw error
    }
  }

  #connection(role: Role): SqliteConnection {
    const known = this.#connections.get(role)
    if (known) return known
    const connection = this.#open()
    try {
      connection.command('pragma journal_mode = wal; pragma foreign_keys = on')
      if (this.#isTemporary) connection.command('pragma synchronous = off')
      if (role === 'reader') connection.command('pragma query_only = on')
    } catch (error) {
      connection.close()
      throw isBusy(error) ? error : unreachable(`the SQLite file ${this.#file}`, (error as Error).cause)
    }
    this.#connections.set(role, connection)
    return connection
  }

  #open(): SqliteConnection {
    try {
      mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 })
      return new SqliteConnection(new this.#Native(this.#file))
    } catch (error) {
      throw unreachable(`the SQLite file ${this.#file}`, error)
    }
  }

  #drop(role: Role): void {
    this.#connections.get(role)?.close()
    this.#connections.delete(role)
  }
}

export async function openSqlite(address: string): Promise<Driver> {
  const { default: Native } = await library('libsql', 'SQLite', import('libsql'))
  return new SqliteDriver(Native, address)
}
