import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Dialect, Driver, Query } from './drivers/driver.ts'
import { openPostgres } from './drivers/postgres.ts'
import { openSqlite } from './drivers/sqlite.ts'
import { closed, timedOut } from './errors.ts'
import { migrate } from './migrations/index.ts'
import { dialectOf, type SqlSettings } from './options.ts'
import { changeSchema, type SchemaContext } from './schema-change.ts'
import { type Executor, Transaction, type Work } from './transaction.ts'
import type { Row } from './types.ts'
import { abortable } from './waiting.ts'

/** How long closing waits for statements that are under way. */
const CLOSE_GRACE_MS = 1000

/** A little later than the request's own timeout, whose error names the place in the page. */
const delayFor = (timeout: number): number => Math.min(timeout + 100, 2 ** 31 - 1)

/** Shares one attempt among its callers. After a failure, the next call tries again. */
function retryable<Result>(attempt: () => Promise<Result>): () => Promise<Result> {
  let current: Promise<Result> | undefined
  return () =>
    (current ??= attempt().catch((error) => {
      current = undefined
      throw error
    }))
}

/** One database: opened and set up on first use. */
export class Database implements Executor {
  readonly dialect: Dialect
  readonly #address: string
  readonly #settings: SqlSettings
  /** Undefined outside a site, where a query may take as long as it needs. */
  readonly #timeout: number | undefined
  readonly #running = new Map<AbortController, Promise<unknown>>()
  #driver: Driver | undefined
  #isClosed = false

  constructor(address: string, settings: SqlSettings, timeout?: number) {
    this.dialect = dialectOf(address)
    this.#address = address
    this.#settings = settings
    this.#timeout = timeout
  }

  /** It starts once `after` has settled. */
  query(query: Query, after?: Promise<unknown>, stop?: AbortSignal): Promise<Row[]> {
    return this.#withTimeout(this.#timeout, stop, async (signal) =>
      (await this.#whenReady(signal, after)).run(query, signal),
    )
  }

  /** `outside` takes the queries that outlive the commit. */
  transact<Result>(work: Work<Result>, outside: Executor = this, after?: Promise<unknown>, stop?: AbortSignal) {
    return this.#withTimeout(this.#timeout, stop, async (signal): Promise<Awaited<Result>> => {
      const lease = await (await this.#whenReady(signal, after)).begin(signal, {})
      return await new Transaction(lease, outside, signal).complete(work, 'commit').finally(() => lease.end())
    })
  }

  /** Opens it for `work`, without migrations or `setup`. There is no time limit, or a long migration could never end. */
  open<Result>(work: (context: SchemaContext) => Promise<Result>): Promise<Result> {
    return this.#withTimeout(undefined, undefined, async (signal) => {
      const { dialect } = this
      this.#driver ??= await (dialect === 'sqlite'
        ? openSqlite(this.#address, this.#settings.driver)
        : openPostgres(this.#address, this.#timeout))
      return work({ driver: this.#driver, dialect, outside: this, signal })
    })
  }

  /** Migrations go first, so that `setup` finds the same tables on the first start as on later ones. */
  readonly prepare = retryable(() =>
    this.open(async (context) => {
      const { migrations, setup } = this.#settings
      if (migrations) await migrate(context, migrations)
      if (setup) await changeSchema(context, setup, { keepSettings: true })
      return context.driver
    }),
  )

  async close(): Promise<void> {
    this.#isClosed = true
    const settled = Promise.allSettled(this.#running.values())
    const waiting = new AbortController()
    await Promise.race([settled, sleep(CLOSE_GRACE_MS, undefined, { signal: waiting.signal })])
    waiting.abort()
    for (const controller of this.#running.keys()) controller.abort(closed())
    await settled
    await this.#driver?.close()
  }

  async #whenReady(signal: AbortSignal, after: Promise<unknown> | undefined): Promise<Driver> {
    const driver = await abortable(signal, this.prepare())
    if (after) await abortable(signal, after)
    return driver
  }

  /** Gives `work` a signal that aborts on `stop`, at the timeout, and when the database closes. */
  async #withTimeout<Result>(
    timeout: number | undefined,
    stop: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    if (this.#isClosed) throw closed()
    stop?.throwIfAborted()
    const controller = new AbortController()
    const abort = (): void => controller.abort(stop?.reason)
    const timer = timeout && setTimeout(() => controller.abort(timedOut(timeout)), delayFor(timeout)).unref()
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
