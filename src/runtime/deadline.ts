import type { WebDyneError } from '../diagnostics/error.ts'
import { timedOut } from '../diagnostics/run-errors.ts'
import type { Context } from './context.ts'

interface Waiter {
  depth: number
  reject(error: unknown): void
}

/** Limits a request's waiting, and aborts its signal. A request that needs neither has none. */
export class Deadline {
  readonly #ctx: Context
  readonly #waiters = new Set<Waiter>()
  #timer: NodeJS.Timeout | undefined
  #controller: AbortController | undefined
  #stopped: WebDyneError | undefined
  #isWatched = false
  #pauses = 0

  constructor(ctx: Context) {
    this.#ctx = ctx
  }

  get signal(): AbortSignal {
    if (this.#controller) return this.#controller.signal
    const controller = new AbortController()
    this.#controller = controller
    if (this.#stopped) controller.abort(this.#stopped)
    this.#isWatched = true
    this.#update()
    this.#ctx.onEnd(() => {
      if (this.#ctx.hasClientLeft) controller.abort()
      this.#isWatched = false
      this.#update()
    })
    return controller.signal
  }

  /** Rejects when time runs out. Of nested waits, only the deepest does, so that those around it can answer. */
  within<T>(work: Promise<T>, depth = 0): Promise<T> {
    return new Promise((resolve, reject) => {
      const waiter = { depth, reject }
      this.#waiters.add(waiter)
      this.#update()
      const ending =
        <V>(settle: (value: V) => void) =>
        (value: V): void => {
          if (this.#waiters.delete(waiter)) this.#update()
          settle(value)
        }
      work.then(ending(resolve), ending(reject))
    })
  }

  /** Stops the clock until `work`, which has a limit of its own, has ended. */
  pauseFor(work: Promise<unknown>): void {
    const change = (by: number): void => {
      this.#pauses += by
      this.#update()
    }
    change(1)
    work.then(() => change(-1))
  }

  stop(error: WebDyneError): void {
    const deepest = [...this.#waiters].sort((a, b) => b.depth - a.depth)[0]
    this.#stopped ??= error
    if (deepest) {
      this.#ctx.stop(error)
      this.#waiters.delete(deepest)
      deepest.reject(error)
    }
    this.#controller?.abort(error)
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#update()
  }

  #update(): void {
    const { site, isStandalone } = this.#ctx
    const isWaiting = this.#waiters.size > 0
    if (isWaiting || this.#isWatched) site.active.add(this)
    else site.active.delete(this)
    if (!isWaiting || this.#pauses > 0) {
      clearTimeout(this.#timer)
      this.#timer = undefined
    } else if (!this.#timer) {
      const { timeout } = site.info
      this.#timer = setTimeout(() => this.stop(timedOut(timeout, this.#ctx.waitingAt)), timeout)
      // Without a server, nothing else keeps the process there to report the timeout.
      if (!isStandalone) this.#timer.unref()
    }
  }
}
