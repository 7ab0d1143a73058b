import type Pg from 'pg'
import { importOptional } from '../../optional.ts'
import type { Row } from '../types.ts'
import { abortable } from '../waiting.ts'
import type { BeginOptions, Driver, Lease, Query, Statement } from './driver.ts'
import { cannotConnect, isLost, translateError } from './postgres-errors.ts'
import { TIME_SETTINGS, typesOf } from './postgres-types.ts'

/** The advisory lock of `setup` and migrations. Any number will do, if every process uses the same. */
const SCHEMA_LOCK = 0x77_65_62_64_79_6en

/** At a stricter level, it would not see what the process before it committed while it waited. */
const BEGIN_EXCLUSIVE = `begin isolation level read committed; select pg_advisory_xact_lock(${SCHEMA_LOCK})`

const CONNECT_TIMEOUT_MS = 30_000
const CANCEL_TIMEOUT_MS = 2000

/** A connection out of the pool. */
class PostgresLease implements Lease {
  readonly #client: Pg.PoolClient
  readonly #cancel: () => Promise<void>
  #pending = 0
  #isInTransaction = false
  #isLost = false

  constructor(client: Pg.PoolClient, cancel: () => Promise<void>) {
    this.#client = client
    this.#cancel = cancel
  }

  async run(query: ReadonlyArray<Pick<Statement, 'text' | 'values'>>): Promise<Row[]> {
    this.#pending++
    try {
      const result = await this.#client.query(query.map(({ text }) => text).join(';'), [...query[0].values])
      return query.length > 1 ? [] : result.rows
    } catch (error) {
      this.#isLost ||= isLost(error)
      throw translateError(error)
    } finally {
      this.#pending--
    }
  }

  async command(text: string): Promise<void> {
    this.#isInTransaction = true
    await this.run([{ text, values: [] }])
    if (text === 'commit' || text === 'rollback') this.#isInTransaction = false
  }

  async end(discardConnection = false): Promise<void> {
    if (this.#pending > 0) {
      // The server would notice a closed connection only after the statement, and keep its locks until then.
      await this.#cancel()
      return this.#client.release(true)
    }
    if (this.#isInTransaction)
      await abortable(AbortSignal.timeout(CANCEL_TIMEOUT_MS), this.command('rollback')).catch(() => {})
    this.#client.release(discardConnection || this.#isInTransaction || this.#isLost)
  }
}

class PostgresDriver implements Driver {
  readonly #pg: typeof Pg
  readonly #address: string
  readonly #pool: Pg.Pool
  #settings: readonly Statement[] = []
  /** The connections that have run `#settings`. */
  #configured = new WeakSet<Pg.PoolClient>()

  constructor(pg: typeof Pg, address: string, timeout: number) {
    this.#pg = pg
    this.#address = address
    this.#pool = new pg.Pool({
      connectionString: address,
      connectionTimeoutMillis: timeout,
      allowExitOnIdle: true,
      keepAlive: true,
      types: typesOf(pg),
    })
    // A lost connection fails its queries and leaves the pool. With no listener, its event would end the process.
    this.#pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
  }

  async run(query: Query, signal: AbortSignal): Promise<Row[]> {
    const lease = await this.#lease(signal)
    try {
      return await abortable(signal, lease.run(query))
    } finally {
      await lease.end()
    }
  }

  async begin(signal: AbortSignal, { isExclusive }: BeginOptions): Promise<Lease> {
    const lease = await this.#lease(signal)
    try {
      await abortable(signal, lease.command(isExclusive ? BEGIN_EXCLUSIVE : 'begin'))
      return lease
    } catch (error) {
      await lease.end()
      throw error
    }
  }

  configure(settings: readonly Statement[]): void {
    this.#settings = settings
    this.#configured = new WeakSet()
  }

  async close(): Promise<void> {
    // A connection that is still being made to a silent server is not worth waiting for.
    await abortable(AbortSignal.timeout(CANCEL_TIMEOUT_MS), this.#pool.end()).catch(() => {})
  }

  async #lease(signal: AbortSignal): Promise<PostgresLease> {
    signal.throwIfAborted()
    const connecting = this.#pool.connect()
    const client = await abortable(signal, connecting).catch((error) => {
      connecting.then((late) => late.release()).catch(() => {})
      throw signal.aborted ? signal.reason : cannotConnect(error)
    })
    const lease = new PostgresLease(client, () => this.#cancel(client))
    if (this.#configured.has(client)) return lease
    try {
      for (const setting of [{ text: TIME_SETTINGS, values: [] }, ...this.#settings])
        await abortable(signal, lease.run([setting]))
      this.#configured.add(client)
      return lease
    } catch (error) {
      await lease.end(true)
      throw error
    }
  }

  /** Cancels from a new connection, since all of the pool's may be waiting for this client's locks. */
  async #cancel(client: Pg.PoolClient): Promise<void> {
    const limits = { connectionTimeoutMillis: CANCEL_TIMEOUT_MS, query_timeout: CANCEL_TIMEOUT_MS }
    const other = new this.#pg.Client({ connectionString: this.#address, ...limits }).on('error', () => {})
    try {
      await other.connect()
      await other.query('select pg_cancel_backend($1)', [(client as { processID?: number }).processID])
    } catch {
      // Closing the connection still rolls back, only later.
    } finally {
      other.end().catch(() => {})
    }
  }
}

export async function openPostgres(address: string, timeout = CONNECT_TIMEOUT_MS): Promise<Driver> {
  const { default: pg } = await importOptional('pg', 'PostgreSQL', import('pg'))
  return new PostgresDriver(pg, address, timeout)
}
