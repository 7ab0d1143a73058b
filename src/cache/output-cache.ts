import { outputTooLarge } from '../diagnostics/cache-errors.ts'
import type { KeyvLike } from '../options/index.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import type { Backend } from './backend.ts'
import { DiskBackend } from './disk-backend.ts'
import { digestOf } from './entry.ts'
import { KeyvBackend } from './keyv-backend.ts'
import { MAX_OUTPUT_BYTES } from './limits.ts'
import { Lookup } from './lookup.ts'
import { Memory } from './memory.ts'
import { createToken, ROOT, scopesOf } from './purges.ts'
import { type Report, throttled } from './reporter.ts'
import type { CachedOutput } from './stored-output.ts'

export interface OutputKey {
  /** The URL path, such as `/blog/hello` or `/shop/`, by which it is purged. */
  path: string
  /** All the rest. It may be long, and a visitor may choose it. */
  id: string
}

interface OutputCacheOptions {
  cacheDir?: string | undefined
  cacheStore?: KeyvLike | undefined
  /** For how many milliseconds memory is trusted before the backends are asked again. */
  checkInterval: number
  report: Report
}

type Result = Awaitable<CachedOutput | undefined>

interface Producer {
  isValid(output: CachedOutput): boolean
  /** Renders. It returns undefined if there is nothing to cache. */
  make(): Result
  /** Ignores what is cached. A render that is under way will do. */
  refresh: boolean
}

/** A look-up that is under way, with the render that may follow it. Later callers share it. */
interface Pending {
  lookup: Lookup
  refresh: boolean
  hasRendered: boolean
  result?: Promise<CachedOutput | undefined>
}

/** A render that never ends must not hold up every later request. */
const MAX_PENDING_MS = 30_000
const MAX_PLAIN_ID = 512

/** It starts with the path's length, so no id can pass for part of a path. */
export const textOf = ({ path, id }: OutputKey): string =>
  id.length > MAX_PLAIN_ID ? `${path.length} ${path}#${digestOf(id)}` : `${path.length} ${path} ${id}`

/** Static output, in memory and in the backends. A backend's fault never reaches a caller. */
export class OutputCache {
  readonly #memory: Memory
  readonly #backends: Backend[] = []
  readonly #report: ReturnType<typeof throttled>
  readonly #pending = new Map<string, Pending>()
  readonly #loads = new Map<string, Promise<unknown>>()

  constructor({ cacheDir, cacheStore, checkInterval, report }: OutputCacheOptions) {
    if (cacheStore) this.#backends.push(new KeyvBackend(cacheStore, report))
    if (cacheDir) this.#backends.push(new DiskBackend(cacheDir, report))
    this.#memory = new Memory(this.#backends.length > 0 ? checkInterval : Infinity)
    this.#report = throttled(report, 'memory')
  }

  /** From memory alone, and the same object each time. Undefined if absent, expired or due for a check. */
  peek(key: OutputKey): CachedOutput | undefined {
    return this.#memory.fresh(textOf(key))?.output
  }

  /** Finds the output, or renders and caches it. There is a promise only if `make` or a backend returns one. */
  obtain(key: OutputKey, producer: Producer): Result {
    const cached = producer.refresh ? undefined : this.peek(key)
    if (cached && producer.isValid(cached)) return cached
    const pending = this.#pending.get(textOf(key))
    if (!pending?.result || pending.lookup.isPurged || Date.now() - pending.lookup.startedAt >= MAX_PENDING_MS)
      return this.#start(key, producer)
    pending.refresh ||= producer.refresh
    return pending.result.then((shared) => {
      if (shared && (pending.hasRendered || !producer.refresh) && producer.isValid(shared)) return shared
      if (shared) return this.obtain(key, producer)
      // The page cached nothing, so the waiters render side by side and not in a queue.
      const lookup = this.#lookup(key)
      return after(lookup.read(), () => this.#render(key, lookup, producer))
    })
  }

  /** 0 if there is none. With a `cacheStore`, call `load` first. */
  madeAt(key: OutputKey): number {
    if (this.#isAsync) {
      const item = this.#memory.peek(textOf(key))
      return item && Date.now() < item.expires ? item.stored.output.madeAt : 0
    }
    return ((this.peek(key) ?? this.#find(key)) as CachedOutput | undefined)?.madeAt ?? 0
  }

  /** Brings the latest output into memory, if there is a `cacheStore` and the key is due for a check. Never rejects. */
  load(key: OutputKey): Promise<unknown> | undefined {
    if (!this.#isAsync || this.peek(key)) return undefined
    const text = textOf(key)
    const load = this.#loads.get(text) ?? Promise.resolve(this.#find(key)).finally(() => this.#loads.delete(text))
    this.#loads.set(text, load)
    return load
  }

  /** Drops the output at or under the path: here at once, and in other processes within `checkInterval`. */
  async purge(path: string): Promise<void> {
    const scope = scopesOf(path).at(-1) ?? ROOT
    const token = createToken()
    this.#memory.purge(scope)
    await Promise.all(this.#backends.map((backend) => backend.purge(scope, token)))
  }

  /** Finishes the writes that are waiting. The `cacheStore` stays open. */
  async close(): Promise<void> {
    await Promise.all(this.#backends.map((backend) => backend.close()))
  }

  get #isAsync(): boolean {
    return this.#backends.some(({ isAsync }) => isAsync)
  }

  #lookup(key: OutputKey): Lookup {
    return new Lookup(this.#memory, this.#backends, textOf(key), key.path)
  }

  #find(key: OutputKey): Result {
    const lookup = this.#lookup(key)
    return after(lookup.read(), () => lookup.choose())
  }

  #start(key: OutputKey, producer: Producer): Result {
    const lookup = this.#lookup(key)
    const pending: Pending = { lookup, refresh: producer.refresh, hasRendered: false }
    const result = after(lookup.read(), () => {
      const found = pending.refresh ? undefined : lookup.choose((output) => producer.isValid(output))
      pending.hasRendered = !found
      return found ?? this.#render(key, lookup, producer)
    })
    if (!(result instanceof Promise)) return result
    const text = textOf(key)
    this.#pending.set(text, pending)
    pending.result = result.finally(() => this.#pending.get(text) === pending && this.#pending.delete(text))
    return pending.result
  }

  #render({ path }: OutputKey, lookup: Lookup, producer: Producer): Result {
    return after(producer.make(), (output) => {
      if (!output || output.body.length <= MAX_OUTPUT_BYTES) return output && lookup.save(output)
      this.#report(outputTooLarge(path, MAX_OUTPUT_BYTES))
      return output
    })
  }
}
