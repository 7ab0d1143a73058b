import { AsyncLocalStorage } from 'node:async_hooks'
import { setMaxListeners } from 'node:events'
import { type Extension, type Page, WebDyneError } from '../../extension-api.ts'
import type { Database } from './database.ts'
import { type Dialect, isRead, type Query } from './drivers/driver.ts'
import { notAFunction, settingOnOneConnection } from './errors.ts'
import type { Target, Transaction, Work } from './transaction.ts'
import type { Row } from './types.ts'

interface Frame {
  /** Not its database, which may be closed and opened again while code in the frame still runs. */
  extension: Extension
  /** Stands for the request. */
  state: unknown
  isShared: boolean
  transaction: Transaction
  /** Actions of several queries, which the commit must not cut in two. */
  actions: Set<Promise<unknown>>
  outer: Frame | undefined
}

/** Only async context tells the code inside `transaction()` from the rest of the same request. */
const frames = new AsyncLocalStorage<Frame>()

/** What one request has under way outside transactions. */
interface Progress {
  lastWrite?: Promise<unknown>
  impatience?: AbortSignal
}

/** Aborts only on a timeout. A visitor who leaves does not undo a statement that stands alone. */
function impatienceOf(signal: AbortSignal): AbortSignal {
  const controller = new AbortController()
  setMaxListeners(0, controller.signal)
  signal.addEventListener('abort', () => {
    if (signal.reason instanceof WebDyneError && signal.reason.code === 'timeout') controller.abort(signal.reason)
  })
  return controller.signal
}

/** A database as one call of a page sees it. */
export class Client {
  readonly dialect: Dialect
  readonly #extension: Extension
  readonly #database: Database
  readonly #self: Page
  readonly #frame = frames.getStore()

  constructor(extension: Extension, database: Database, self: Page) {
    this.dialect = database.dialect
    this.#extension = extension
    this.#database = database
    this.#self = self
  }

  query(query: Query): Promise<Row[]> {
    for (const { setting } of query) if (setting) throw settingOnOneConnection(setting)
    return this.#target().query(query)
  }

  /** Keeps the transaction under way from committing before `action` has ended, even if it is not awaited. */
  include<Result>(action: Promise<Result>): Promise<Result> {
    const actions = this.#ownFrame()?.actions
    actions?.add(action)
    return action.finally(() => actions?.delete(action))
  }

  transaction<Result>(work: () => Result): Promise<Awaited<Result>> {
    if (typeof work !== 'function') throw notAFunction()
    const { context } = this.#self
    const { state, isShared } = context
    const run = async (transaction: Transaction): Promise<Awaited<Result>> => {
      const actions = new Set<Promise<unknown>>()
      const frame = { extension: this.#extension, state, isShared, transaction, actions, outer: this.#frame }
      try {
        const result = await frames.run(frame, work)
        await Promise.allSettled(actions)
        return result
      } catch (thrown) {
        if (context.isRedirect(thrown)) await Promise.allSettled(actions)
        throw thrown
      }
    }
    return this.#target().transact({ run, isSuccess: (thrown) => context.isRedirect(thrown) })
  }

  #target(): Target {
    return this.#ownFrame()?.transaction ?? this.#outside
  }

  /** Async context can reach another request through a shared callback, so the owner is checked too. */
  #ownFrame(): Frame | undefined {
    const { state, isShared } = this.#self.context
    for (let frame = this.#frame; frame; frame = frame.outer)
      if (frame.extension === this.#extension && frame.state === state && frame.isShared === isShared) return frame
    return undefined
  }

  /** Each statement follows the request's earlier writes, also those that were not awaited. */
  readonly #outside: Target = {
    query: (query) => {
      const progress = this.#progress()
      progress.impatience ??= impatienceOf(this.#self.signal)
      // After a timeout, the error page may still ask.
      const stop = progress.impatience.aborted ? undefined : progress.impatience
      const rows = this.#database.query(query, progress.lastWrite, stop)
      if (!isRead(query)) progress.lastWrite = new Promise((resolve) => rows.then(resolve, resolve))
      return rows
    },
    transact: <Result>(work: Work<Result>) =>
      this.#database.transact(work, this.#outside, this.#progress().lastWrite, this.#self.signal),
  }

  #progress(): Progress {
    const { state } = this.#self.context
    if (!state.has(this.#database)) state.set(this.#database, {})
    return state.get(this.#database) as Progress
  }
}
