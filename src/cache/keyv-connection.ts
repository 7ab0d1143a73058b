import { cacheStoreFailed, cacheStoreTooSlow } from '../diagnostics/cache-errors.ts'
import { WebDyneError } from '../diagnostics/error.ts'
import type { KeyvLike } from '../options/index.ts'
import { withTimeout } from '../timeout.ts'
import { FORMAT } from './entry.ts'
import { type Report, throttled } from './reporter.ts'

/** The longest that a request waits for the store. */
export const TIMEOUT_MS = 500
export const RETRY_MS = 1000
export const KEY_PREFIX = `webdyne:${FORMAT}:`
const PROBE = `${KEY_PREFIX}probe`

type Listen = (event: 'error', listener: (error: unknown) => void) => unknown

/** Rejects if the store's work takes longer. */
export const withStoreTimeout = <T>(milliseconds: number, work: Promise<T>): Promise<T> =>
  withTimeout(milliseconds, work, () => cacheStoreTooSlow(milliseconds))

/** A circuit breaker around the `cacheStore`. After a failure it counts as down, until a probe is answered. */
export class KeyvConnection {
  state: 'up' | 'down' | 'closed' = 'up'
  readonly report: ReturnType<typeof throttled>
  readonly #store: KeyvLike & { on?: Listen; off?: Listen }
  #errorCount = 0
  #timer: NodeJS.Timeout | undefined

  constructor(store: KeyvLike, report: Report) {
    this.#store = store
    this.report = throttled(report, 'cacheStore')
    this.#store.on?.('error', this.#onError)
  }

  /** Keyv turns a failed read into a miss and an event. The event may be another call's, so the read is tried twice. */
  async get(key: string, isRetry = false): Promise<string | undefined> {
    const errorCount = this.#errorCount
    const value = await this.#store.get(key)
    if (typeof value === 'string') return value
    if (errorCount === this.#errorCount) return undefined
    if (isRetry) throw cacheStoreFailed('a read failed')
    return this.get(key, true)
  }

  /** Deletes the key if there is no value. A store that refuses writes can still be read, so it stays up. */
  async set(key: string, value?: string, ttl = 0): Promise<void> {
    try {
      await (value === undefined ? this.#store.delete(key) : this.#store.set(key, value, Math.max(1, Math.ceil(ttl))))
    } catch (error) {
      this.#onError(error)
    }
  }

  /** Whether a value that is written can be read back. Keyv can hide a failure altogether. */
  async isWorking(): Promise<boolean> {
    await this.set(PROBE, 'up', 60_000)
    return (await this.get(PROBE)) !== undefined
  }

  /** The work's result, or undefined if the store is down, fails or is too slow. */
  async attempt<T>(work: () => Promise<T>, timeout = TIMEOUT_MS): Promise<T | undefined> {
    if (this.state !== 'up') return undefined
    try {
      return await withStoreTimeout(timeout, work())
    } catch (error) {
      this.#onError(error)
      if (this.state === 'up') this.#probeLater()
      return undefined
    }
  }

  /** The store stays open: it belongs to whoever passed it in. */
  close(): void {
    if (this.state !== 'closed') this.#store.off?.('error', this.#onError)
    this.state = 'closed'
    clearTimeout(this.#timer)
  }

  readonly #onError = (error: unknown): void => {
    this.#errorCount++
    if (this.state !== 'closed') this.report(error instanceof WebDyneError ? error : cacheStoreFailed(error))
  }

  #probeLater(): void {
    this.state = 'down'
    this.#timer = setTimeout(async () => {
      const [{ status }] = await Promise.allSettled([withStoreTimeout(TIMEOUT_MS, this.get(PROBE))])
      if (this.state === 'closed') return
      if (status === 'fulfilled') this.state = 'up'
      else this.#probeLater()
    }, RETRY_MS).unref()
  }
}
