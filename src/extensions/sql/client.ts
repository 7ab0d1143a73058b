import { AsyncLocalStorage } from 'node:async_hooks'
import { setMaxListeners } from 'node:events'
import { type RequestContext, WebDyneError } from '../../extension-api.ts'
import type { Database } from './database.ts'
import { type Dialect, isRead, type Query } from './drivers/driver.ts'
import { notAFunction, settingOnOneConnection } from './errors.ts'
import { queryOf } from './statement.ts'
import type { Executor, Transaction, Work } from './transaction.ts'
import type { Row } from './types.ts'

/** What a client needs of `self`. */
export interface Caller {
  context: Pick<RequestContext, 'state' | 'isShared' | 'isRedirect'>
  signal: AbortSignal
}

/** The code that runs inside one call of `transaction()`. */
interface Scope {
  /** The extension. Its database would not do, since that may be closed and opened again while the code runs. */
  owner: object
  /** Identifies the request. */
  state: unknown
  isShared: boolean
  transaction: Transaction
  /** Actions of several queries, which the commit must not cut in two. */
  actions: Set<Promise<unknown>>
  outer: Scope | undefined
}

/** Only async context tells the code inside `transaction()` from the rest of the same request. */
const scopes = new AsyncLocalStorage<Scope>()

/** What one request has under way outside transactions. */
interface Progress {
  lastWrite?: Promise<unknown>
  timeout?: AbortSignal
}

/** Aborts only on a timeout. A visitor who leaves does not undo a statement that stands alone. */
function timeoutOf(signal: AbortSignal): AbortSignal {
  const controller = new AbortController()
  setMaxListeners(0, controller.signal)
  signal.addEventListener('abort', () => {
    if (signal.reason instanceof WebDyneError && signal.reason.code === 'timeout') controller.abort(signal.reason)
  })
  return controller.signal
}

/** Sends one caller's queries to the transaction that it was made in, or else to the database. */
export class Client {
  readonly dialect: Dialect
  readonly #owner: object
  readonly #database: Database
  readonly #caller: Caller
  readonly #scope = scopes.getStore()

  constructor(owner: object, database: Database, caller: Caller) {
    this.dialect = database.dialect
    this.#owner = owner
    this.#database = database
    this.#caller = caller
  }

  query(literals: readonly string[], values: readonly unknown[]): Promise<Row[]> {
    return this.run(queryOf(literals, values, this.dialect))
  }

  run(query: Query): Promise<Row[]> {
    for (const { setting } of query) if (setting) throw settingOnOneConnection(setting)
    return this.#executor().query(query)
  }

  /** Keeps the transaction under way from committing before `action` has ended, even if it is not awaited. */
  delayCommit<Result>(action: Promise<Result>): Promise<Result> {
    const actions = this.#ownScope()?.actions
    actions?.add(action)
    return action.finally(() => actions?.delete(action))
  }

  transaction<Result>(work: () => Result): Promise<Awaited<Result>> {
    if (typeof work !== 'function') throw notAFunction()
    const { context } = this.#caller
    const { state, isShared } = context
    const run = async (transaction: Transaction): Promise<Awaited<Result>> => {
      const actions = new Set<Promise<unknown>>()
      const scope = { owner: this.#owner, state, isShared, transaction, actions, outer: this.#scope }
      try {
        const result = await scopes.run(scope, work)
        await Promise.allSettled(actions)
        return result
      } catch (thrown) {
        if (context.isRedirect(thrown)) await Promise.allSettled(actions)
        throw thrown
      }
    }
    return this.#executor().transact({ run, isSuccess: (thrown) => context.isRedirect(thrown) })
  }

  #executor(): Executor {
    return this.#ownScope()?.transaction ?? this.#outside
  }

  /** Async context can reach another request through a shared callback, so the request is checked too. */
  #ownScope(): Scope | undefined {
    const { state, isShared } = this.#caller.context
    for (let scope = this.#scope; scope; scope = scope.outer)
      if (scope.owner === this.#owner && scope.state === state && scope.isShared === isShared) return scope
    return undefined
  }

  /** Outside a transaction, each query follows the request's earlier writes, also those that were not awaited. */
  readonly #outside: Executor = {
    query: (query: Query) => {
      const progress = this.#progress()
      progress.timeout ??= timeoutOf(this.#caller.signal)
      // After a timeout, the error page may still run queries.
      const rows = this.#database.query(
        query,
        progress.lastWrite,
        progress.timeout.aborted ? undefined : progress.timeout,
      )
      if (!isRead(query)) progress.lastWrite = new Promise((resolve) => rows.then(resolve, resolve))
      return rows
    },
    transact: <Result>(work: Work<Result>) =>
      this.#database.transact(work, this.#outside, this.#progress().lastWrite, this.#caller.signal),
  }

  #progress(): Progress {
    const { state } = this.#caller.context
    if (!state.has(this.#database)) state.set(this.#database, {})
    return state.get(this.#database) as Progress
  }
}
