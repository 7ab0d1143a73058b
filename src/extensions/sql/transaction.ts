import { setMaxListeners } from 'node:events'
import type { Driver, Lease, Query } from './drivers/driver.ts'
import { rolledBack, spoiled } from './errors.ts'
import type { Row } from './types.ts'
import { Lock, until } from './waiting.ts'

export interface Work<Result> {
  run(transaction: Transaction): Result
  /** Whether to commit although this was thrown. */
  isSuccess(thrown: unknown): boolean
}

/** Where queries go: the database, or a transaction. */
export interface Target {
  query(query: Query): Promise<Row[]>
  transact<Result>(work: Work<Result>): Promise<Awaited<Result>>
}

/** A transaction, or a savepoint in one. Its queries, its savepoints and its end take turns. */
export class Transaction implements Target {
  readonly #lease: Lease
  readonly #outer: Target
  readonly #depth: number
  readonly #turns = new Lock()
  readonly #rollback = new AbortController()
  readonly #outerSignal: AbortSignal
  #isCommitted = false
  /** PostgreSQL cannot go on after a failed statement. SQLite is held to the same. */
  #failure: unknown

  constructor(lease: Lease, outer: Target, signal: AbortSignal, depth = 0) {
    this.#lease = lease
    this.#outer = outer
    this.#outerSignal = signal
    this.#depth = depth
    setMaxListeners(0, this.#rollback.signal)
  }

  query(query: Query): Promise<Row[]> {
    return this.#inTurn(
      () => this.#use(() => this.#lease.run(query)),
      () => this.#outer.query(query),
    )
  }

  transact<Result>(work: Work<Result>): Promise<Awaited<Result>> {
    return this.#inTurn(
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
      await until(signal, running).catch((thrown) => {
        if (!work.isSuccess(thrown)) throw thrown
      })
      await this.#commit(commit)
      return running
    } finally {
      this.#outerSignal.removeEventListener('abort', abort)
      if (!this.#isCommitted) this.#rollback.abort(rolledBack())
    }
  }

  /** It waits its turn, so queries that were not awaited are part of what it commits. */
  async #commit(command: string): Promise<void> {
    const release = await this.#turns.take(this.#rollback.signal)
    try {
      if (this.#failure) throw spoiled(this.#failure)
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

  /** Code that outlives a commit goes on outside. Code that outlives a rollback is refused. */
  async #inTurn<Result>(inside: () => Promise<Result>, outside: () => Promise<Result>): Promise<Result> {
    if (this.#isCommitted) return outside()
    const release = await this.#turns.take(this.#rollback.signal)
    try {
      if (this.#failure) throw spoiled(this.#failure)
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
      return await until(signal, action())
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
      // If this fails too, the outer transaction is spoiled and says so.
      if (!inner.#isCommitted) await command(`rollback to savepoint ${name}; release savepoint ${name}`).catch(() => {})
    }
  }
}

export async function inTransaction<Result>(
  driver: Driver,
  work: Work<Result>,
  outside: Target,
  signal: AbortSignal,
): Promise<Awaited<Result>> {
  const lease = await driver.begin(signal, {})
  try {
    return await new Transaction(lease, outside, signal).complete(work, 'commit')
  } finally {
    await lease.end()
  }
}
