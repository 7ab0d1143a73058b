import { setMaxListeners } from 'node:events'
import type { Lease, Query } from './drivers/driver.ts'
import { failedEarlier, rolledBack } from './errors.ts'
import type { Row } from './types.ts'
import { abortable, Lock } from './waiting.ts'

export interface Work<Result> {
  run(transaction: Transaction): Result
  /** Whether to commit although this was thrown. */
  isSuccess?(thrown: unknown): boolean
}

/** Where queries go: the database, or a transaction. */
export interface Executor {
  query(query: Query): Promise<Row[]>
  transact<Result>(work: Work<Result>): Promise<Awaited<Result>>
}

/** A transaction, or a savepoint in one. Its queries, its savepoints and its commit run one at a time. */
export class Transaction implements Executor {
  readonly #lease: Lease
  readonly #outer: Executor
  readonly #depth: number
  readonly #lock = new Lock()
  readonly #rollback = new AbortController()
  readonly #outerSignal: AbortSignal
  #isCommitted = false
  /** PostgreSQL cannot go on after a failed statement. SQLite is held to the same. */
  #failure: unknown

  constructor(lease: Lease, outer: Executor, signal: AbortSignal, depth = 0) {
    this.#lease = lease
    this.#outer = outer
    this.#outerSignal = signal
    this.#depth = depth
    setMaxListeners(0, this.#rollback.signal)
  }

  query(query: Query): Promise<Row[]> {
    return this.#withLock(
      () => this.#use(() => this.#lease.run(query)),
      () => this.#outer.query(query),
    )
  }

  transact<Result>(work: Work<Result>): Promise<Awaited<Result>> {
    return this.#withLock(
      () => this.#inSavepoint(work),
      () => this.#outer.transact(work),
    )
  }

  /** Runs `work`, then `commit`. If it does not get that far, the caller rolls back. */
  async complete<Result>(work: Work<Result>, commit: string): Promise<Awaited<Result>> {
    const { signal } = this.#rollback
    const abort = (): void => this.#rollback.abort(this.#outerSignal.reason)
    this.#outerSignal.addEventListener('abort', abort)
    try {
      this.#outerSignal.throwIfAborted()
      const running = (async () => work.run(this))() as Promise<Awaited<Result>>
      await abortable(signal, running).catch((thrown) => {
        if (!work.isSuccess?.(thrown)) throw thrown
      })
      await this.#commit(commit)
      return running
    } finally {
      this.#outerSignal.removeEventListener('abort', abort)
      if (!this.#isCommitted) this.#rollback.abort(rolledBack())
    }
  }

  /** It queues behind the queries that were not awaited, so they are committed too. */
  async #commit(command: string): Promise<void> {
    const release = await this.#lock.take(this.#rollback.signal)
    try {
      if (this.#failure) throw failedEarlier(this.#failure)
      this.#rollback.signal.throwIfAborted()
      // Once sent, a commit may stand, so its answer is waited for whatever happens.
      await this.#lease.command(command)
      this.#isCommitted = true
    } catch (error) {
      this.#rollback.abort(rolledBack())
      throw error
    } finally {
      release()
    }
  }

  /** After a commit, `outside` runs in place of `inside`. After a rollback, both are refused. */
  async #withLock<Result>(inside: () => Promise<Result>, outside: () => Promise<Result>): Promise<Result> {
    if (this.#isCommitted) return outside()
    const release = await this.#lock.take(this.#rollback.signal)
    try {
      if (this.#failure) throw failedEarlier(this.#failure)
      if (!this.#isCommitted) return await inside()
    } finally {
      release()
    }
    return outside()
  }

  async #use<Result>(action: () => Promise<Result>): Promise<Result> {
    const { signal } = this.#rollback
    signal.throwIfAborted()
    try {
      return await abortable(signal, action())
    } catch (error) {
      this.#failure ??= error
      throw error
    }
  }

  async #inSavepoint<Result>(work: Work<Result>): Promise<Awaited<Result>> {
    const name = `level_${this.#depth + 1}`
    const command = (text: string) => this.#use(() => this.#lease.command(text))
    await command(`savepoint ${name}`)
    const inner = new Transaction(this.#lease, this, this.#rollback.signal, this.#depth + 1)
    try {
      return await inner.complete(work, `release savepoint ${name}`)
    } finally {
      // If this fails too, the outer transaction has failed, and its next query says so.
      if (!inner.#isCommitted) await command(`rollback to savepoint ${name}; release savepoint ${name}`).catch(() => {})
    }
  }
}
