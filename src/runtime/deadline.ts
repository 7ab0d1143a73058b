import type { WebDyneError } from '../diagnostics/error.ts'
import { timedOut } from '../diagnostics/run-errors.ts'
import type { Context } from './context.ts'

interface Waiter {
  depth: number
  reject(error: unknown): void
}

const NONE: Waiter[] = []

interface Watcher {
  onStop(error: WebDyneError): void
}

/** A request's timeout and abort signal. It is created only for a request that waits or asks for the signal. */
export class Deadline {
  readonly #ctx: Context
  #waiters: Waiter[] = NONE
  #timer: NodeJS.Timeout | undefined
  #controller: AbortController | undefined
  #stopped: WebDyneError | undefined
  #watcher: Watcher | undefined
  #isWatched = false
  #pauses = 0

  constructor(ctx: Context) {
    this.#ctx = ctx
  }

  /** Why the request was first stopped, if it was. */
  get reason(): WebDyneError | undefined {
    return this.#stopped
  }

  get signal(): AbortSignal {
    if (this.#controller) return this.#controller.signal
    this.#controller = new AbortController()
    if (this.#stopped) this.#controller.abort(this.#stopped)
    this.#watchUntilEnd()
    return this.#controller.signal
  }

  /** Tells one watcher when the request is stopped. It takes far less memory than the signal. */
  watch(watcher: Watcher): void {
    this.#watcher = watcher
    this.#watchUntilEnd()
    if (this.#stopped) watcher.onStop(this.#stopped)
  }

  /** Waits for `work`, or rejects on a timeout. Only the deepest wait rejects, so outer ones can send an error page. */
  withTimeout<T>(work: Promise<T>, depth = 0): Promise<T> {
    return new Promise((resolve, reject) => {
      const waiter = { depth, reject }
      this.#waiters = [...this.#waiters, waiter]
      this.#update()
      const ending =
        <V>(settle: (value: V) => void) =>
        (value: V): void => {
          if (this.#remove(waiter)) this.#update()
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
    const deepest = this.#waiters.toSorted((a, b) => b.depth - a.depth)[0]
    this.#stopped ??= error
    if (deepest) {
      this.#ctx.stop(error)
      this.#remove(deepest)
      deepest.reject(error)
    }
    this.#controller?.abort(error)
    this.#watcher?.onStop(error)
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#update()
  }

  #remove(waiter: Waiter): boolean {
    if (!this.#waiters.includes(waiter)) return false
    this.#waiters = this.#waiters.length === 1 ? NONE : this.#waiters.filter((each) => each !== waiter)
    return true
  }

  #watchUntilEnd(): void {
    this.#isWatched = true
    this.#update()
    this.#ctx.onEnd(this.#onEnd.bind(this))
  }

  #onEnd(): void {
    if (this.#ctx.hasClientLeft) this.#controller?.abort()
    this.#isWatched = false
    this.#update()
  }

  #update(): void {
    const { site, isStandalone } = this.#ctx
    const isWaiting = this.#waiters.length > 0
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
