import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Dialect, Driver, Statement } from './drivers/driver.ts'
import { openPostgres } from './drivers/postgres.ts'
import { openSqlite } from './drivers/sqlite.ts'
import { closed, tookTooLong } from './errors.ts'
import type { Location } from './location.ts'
import { literalsOf, statementOf } from './statement.ts'
import { type Target, Transaction, type Work } from './transaction.ts'
import type { Row, Sql, SqlOptions } from './types.ts'
import { until } from './waiting.ts'

/** How long closing waits for statements that are under way, in milliseconds. */
const GRACE = 1000

/** A request's own timeout, which names the place in the page, should come first. */
const limitAfter = (timeout: number): number => Math.min(timeout + 100, 2 ** 31 - 1)

/** One database: opened and set up on first use, with a limit on every wait. */
export class Database {
  readonly dialect: Dialect
  readonly #address: string
  readonly #setup: SqlOptions['setup']
  readonly #timeout: number
  readonly #running = new Map<AbortController, Promise<unknown>>()
  #driver: Promise<Driver> | undefined
  #ready: Promise<Driver> | undefined
  #isClosed = false

  constructor({ dialect, address }: Location, setup: SqlOptions['setup'], timeout: number) {
    this.dialect = dialect
    this.#address = address
    this.#setup = setup
    this.#timeout = timeout
  }

  /** It starts once `after` has settled. */
  query(statement: Statement, after?: Promise<unknown>, stop?: AbortSignal): Promise<Row[]> {
    return this.#limited(this.#timeout, stop, async (signal) => {
      const driver = await this.#whenReady(signal, after)
      return driver.run(statement, signal)
    })
  }

  transact<Result>(
    work: Work<Result>,
    outside: Target,
    after?: Promise<unknown>,
    stop?: AbortSignal,
  ): Promise<Awaited<Result>> {
    return this.#limited(
      this.#timeout,
      stop,
      async (signal): Promise<Awaited<Result>> =>
        await inTransaction(await this.#whenReady(signal, after), work, outside, signal, false),
    )
  }

  async close(): Promise<void> {
    this.#isClosed = true
    const settled = Promise.allSettled(this.#running.values())
    const waiting = new AbortController()
    await Promise.race([settled, sleep(GRACE, undefined, { signal: waiting.signal })])
    waiting.abort()
    for (const controller of this.#running.keys()) controller.abort(closed())
    await settled
    await (await this.#driver?.catch(() => undefined))?.close()
  }

  async #whenReady(signal: AbortSignal, after: Promise<unknown> | undefined): Promise<Driver> {
    this.#ready ??= this.#prepare().catch((error) => {
      this.#ready = undefined
      throw error
    })
    const driver = await until(signal, this.#ready)
    if (after) await until(signal, after)
    return driver
  }

  /** It has no time limit, or a long migration could never end. The queries that wait for it have theirs. */
  #prepare(): Promise<Driver> {
    return this.#limited(undefined, undefined, async (signal) => {
      this.#driver ??= this.#open().catch((error) => {
        this.#driver = undefined
        throw error
      })
      const driver = await this.#driver
      if (!this.#setup) return driver
      const run = (transaction: Transaction) => this.#setup?.(this.#sqlFor(transaction))
      const outside: Target = { query: (each) => this.query(each), transact: (work) => this.transact(work, outside) }
      await inTransaction(driver, { run, isSuccess: () => false }, outside, signal, true)
      return driver
    })
  }

  #open(): Promise<Driver> {
    return this.dialect === 'sqlite' ? openSqlite(this.#address) : openPostgres(this.#address, this.#timeout)
  }

  #sqlFor(transaction: Transaction): Sql {
    return (text, ...values) => {
      const rows = transaction.query(statementOf(literalsOf(text), values, this.dialect))
      // If it is not awaited, its failure still fails the transaction.
      rows.catch(() => {})
      return rows as Promise<never[]>
    }
  }

  async #limited<Result>(
    timeout: number | undefined,
    stop: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    if (this.#isClosed) throw closed()
    stop?.throwIfAborted()
    const controller = new AbortController()
    const abort = (): void => controller.abort(stop?.reason)
    const timer = timeout && setTimeout(() => controller.abort(tookTooLong(timeout)), limitAfter(timeout)).unref()
    if (stop) setMaxListeners(0, stop)
    stop?.addEventListener('abort', abort)
    try {
      const working = work(controller.signal)
      this.#running.set(controller, working)
      return await working
    } finally {
      clearTimeout(timer)
      stop?.removeEventListener('abort', abort)
      this.#running.delete(controller)
    }
  }
}

async function inTransaction<Result>(
  driver: Driver,
  work: Work<Result>,
  outside: Target,
  signal: AbortSignal,
  isExclusive: boolean,
): Promise<Awaited<Result>> {
  const session = await driver.begin(signal, isExclusive)
  try {
    return await new Transaction(session, outside, signal).complete(work, 'commit')
  } finally {
    await session.end()
  }
}
