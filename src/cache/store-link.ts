import { cacheStoreFailed, cacheStoreTooSlow } from '../diagnostics/cache-errors.ts'
import { WebDyneError } from '../diagnostics/error.ts'
import type { KeyvLike } from '../options/index.ts'
import { FORMAT } from './entry.ts'
import { type Report, type Reporter, reporterFor } from './reporter.ts'

/** The longest that a request waits for the store. */
export const TIMEOUT_MS = 500
export const RETRY_MS = 1000

export const storeKey = (...parts: string[]): string => ['webdyne', FORMAT, ...parts].join(':')

type Listen = (event: 'error', listener: (error: unknown) => void) => unknown

/** Rejects if the work takes longer. */
export function withTimeout<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // If the event loop was busy, the answer may be waiting unread: give it one more turn.
    const timer = setTimeout(() => setImmediate(() => reject(cacheStoreTooSlow(milliseconds))), milliseconds).unref()
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

/** The line to the `cacheStore`. After a failure it counts as down, and only a probe in the background waits on it. */
export class StoreLink {
  readonly report: Reporter
  readonly #store: KeyvLike & { on?: Listen; off?: Listen }
  #state: 'up' | 'down' | 'closed' = 'up'
  #failures = 0
  #probe: NodeJS.Timeout | undefined

  constructor(store: KeyvLike, report: Report) {
    this.#store = store
    this.report = reporterFor(report, 'cacheStore')
    // Keyv turns many failures into a miss and an event.
    this.#store.on?.('error', this.complain)
  }

  get isUp(): boolean {
    return this.#state === 'up'
  }

  readonly complain = (error: unknown): void => {
    this.#failures++
    if (this.#state !== 'closed') this.report(error instanceof WebDyneError ? error : cacheStoreFailed(error))
  }

  /** Keyv gives a miss for a read that failed. So a miss counts only if no error came with it, perhaps another call's. */
  async get(key: string, isRetry = false): Promise<string | undefined> {
    const failures = this.#failures
    const value = await this.#store.get(key)
    if (typeof value === 'string') return value
    if (failures === this.#failures) return undefined
    if (isRetry) throw cacheStoreFailed('a read failed')
    return this.get(key, true)
  }

  /** Whether the store took it. One that refuses writes can still be read, so it does not count as down. */
  async set(key: string, value: string, ttl: number): Promise<boolean> {
    try {
      return (await this.#store.set(key, value, Math.max(1, Math.ceil(ttl)))) !== false
    } catch (error) {
      this.complain(error)
      return false
    }
  }

  async delete(key: string): Promise<void> {
    try {
      await this.#store.delete(key)
    } catch (error) {
      this.complain(error)
    }
  }

  /** The work's result, or undefined if the store is down, fails or is too slow. */
  async attempt<T>(work: () => Promise<T>, patience = TIMEOUT_MS): Promise<T | undefined> {
    if (!this.isUp) return undefined
    try {
      return await withTimeout(patience, work())
    } catch (error) {
      this.complain(error)
      if (this.isUp) this.#rest()
      return undefined
    }
  }

  /** The store stays open: it belongs to whoever passed it in. */
  close(): void {
    if (this.#state !== 'closed') this.#store.off?.('error', this.complain)
    this.#state = 'closed'
    clearTimeout(this.#probe)
  }

  #rest(): void {
    this.#state = 'down'
    this.#probe = setTimeout(async () => {
      const hasAnswered = await withTimeout(TIMEOUT_MS, this.get(storeKey('probe'))).then(
        () => true,
        () => false,
      )
      if (this.#state === 'closed') return
      if (hasAnswered) this.#state = 'up'
      else this.#rest()
    }, RETRY_MS).unref()
  }
}
