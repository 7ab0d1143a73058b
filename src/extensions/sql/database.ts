import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Dialect, Driver, Query } from './drivers/driver.ts'
import { openPostgres } from './drivers/postgres.ts'
import { openSqlite } from './drivers/sqlite.ts'
import { closed, tookTooLong } from './errors.ts'
import type { Location } from './location.ts'
import { changeSchema } from './schema-change.ts'
import { inTransaction, type Target, type Work } from './transaction.ts'
import type { Row, SqlOptions } from './types.ts'
import { until } from './waiting.ts'

/** How long closing waits for statements that are under way, in milliseconds. */
const GRACE = 1000

/** A request's own timeout, which names the place in the page, should come first. */
const limitAfter = (timeout: number): number => Math.min(timeout + 100, 2 ** 31 - 1)

/** One database: opened and set up on first use, with a limit on every wait. */
export class Database {
  readonly dialect: Dialect
  readonly #address: string
  readonly #options: SqlOptions
  readonly #timeout: number
  readonly #running = new Map<AbortController, Promise<unknown>>()
  #driver: Promise<Driver> | undefined
  #ready: Promise<Driver> | undefined
  #isClosed = false

  constructor({ dialect, address }: Location, options: SqlOptions, timeout: number) {
    this.dialect = dialect
    this.#address = address
    this.#options = options
    this.#timeout = timeout
  }

  /** It starts once `after` has settled. */
  query(query: Query, after?: Promise<unknown>, stop?: AbortSignal): Promise<Row[]> {
    return this.#limited(this.#timeout, stop, async (signal) => {
      const driver = await this.#whenReady(signal, after)
      return driver.run(query, signal)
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
        await inTransaction(await this.#whenReady(signal, after), work, outside, signal),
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
      const { setup } = this.#options
      const outside: Target = { query: (each) => this.query(each), transact: (work) => this.transact(work, outside) }
      if (setup) await changeSchema({ driver, dialect: this.dialect, outside, signal }, setup, { keepSettings: true })
      return driver
    })
  }

  #open(): Promise<Driver> {
    return this.dialect === 'sqlite'
      ? openSqlite(this.#address, this.#options.driver)
      : openPostgres(this.#address, this.#timeout)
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
