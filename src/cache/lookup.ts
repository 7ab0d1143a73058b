import { type Awaitable, drive, type Steps, wait } from '../runtime/steps.ts'
import { VERSION } from '../version.ts'
import type { Backend, Snapshot } from './backend.ts'
import { createEntry } from './entry.ts'
import { withStoreTimeout } from './keyv-connection.ts'
import type { Memory } from './memory.ts'
import { scopesOf } from './purges.ts'
import {
  type CachedOutput,
  latestFirst,
  type OutputMetadata,
  type StoredOutput,
  storedOutputOf,
} from './stored-output.ts'

const MAX_TOKENS = 64
/** New output waits this long for the `cacheStore`, so that the visitor's next request finds it on any machine. */
const PUBLISH_TIMEOUT_MS = 100

/** One look at a key in memory and in every backend. It ends in `choose` or, after a render, in `save`. */
export class Lookup {
  readonly startedAt = Date.now()
  readonly #memory: Memory
  readonly #backends: Backend[]
  readonly #key: string
  readonly #scopes: string[]
  readonly #purgeCount: number
  /** What each backend holds. */
  readonly #found = new Map<Backend, StoredOutput>()
  /** Those and the one in memory, the latest first. */
  #versions: StoredOutput[] = []
  /** The purge tokens that output must have recorded. */
  readonly #tokens: string[] = []

  constructor(memory: Memory, backends: Backend[], key: string, path: string) {
    this.#memory = memory
    this.#backends = backends
    this.#key = key
    this.#scopes = scopesOf(path)
    this.#purgeCount = memory.purgeCount
  }

  /** Whether this process has purged the key since the look-up began. */
  get isPurged(): boolean {
    return this.#memory.isPurgedSince(this.#purgeCount, this.#scopes)
  }

  read(): Awaitable<void> {
    return drive(this.#read())
  }

  /** Returns the latest valid output, and puts it in memory. If that is stale, so is all that it replaced. */
  choose(isValid: (output: CachedOutput) => boolean = () => true): CachedOutput | undefined {
    for (const stored of this.#versions) {
      if (Date.now() >= this.#expiryOf(stored) || !this.#tokens.every((token) => stored.tokens.includes(token))) break
      if (!isValid(stored.output)) continue
      this.#publish(stored)
      return stored.output
    }
    if (!this.isPurged) this.#memory.set(this.#key, undefined)
    return undefined
  }

  /** Caches the output of a render that began after `read`, and returns the cached copy. */
  save({ body, madeAt, expires, headers, data }: CachedOutput): Awaitable<CachedOutput> {
    // Earlier renders' tokens are recorded too, since another machine may have them on a disk that we cannot see.
    const tokens = new Set([...this.#tokens, ...this.#versions.flatMap((earlier) => earlier.tokens)])
    const rank = Math.max(this.startedAt, (this.#versions[0]?.rank ?? 0) + 1)
    const metadata: OutputMetadata = { madeAt, expires, headers, data, rank, marks: [...tokens].slice(0, MAX_TOKENS) }
    const stored = storedOutputOf(createEntry('output', this.#key, metadata, body))
    const held = this.#inMemory()
    const isOutdated = (held && latestFirst(held, stored) < 0) || Date.now() >= this.#expiryOf(stored)
    const writes = isOutdated ? [] : this.#publish(stored)
    const result = () => stored.output
    return writes.length > 0 ? withStoreTimeout(PUBLISH_TIMEOUT_MS, Promise.all(writes)).then(result, result) : result()
  }

  *#read(): Steps {
    let shared: Snapshot | undefined
    for (const backend of this.#backends) {
      const held = this.#inMemory()
      shared = yield* wait(backend.read(this.#key, this.#scopes, held?.entry, shared))
      const { entry, tokens, unsaved } = shared
      if (entry?.version === VERSION) this.#found.set(backend, entry === held?.entry ? held : storedOutputOf(entry))
      this.#tokens.push(...tokens.filter((token) => token !== undefined), ...unsaved)
    }
    // The sort is stable, so of equal versions the one in memory comes first.
    this.#versions = [this.#inMemory(), ...this.#found.values()].filter((each) => each !== undefined).sort(latestFirst)
  }

  #inMemory(): StoredOutput | undefined {
    return this.#memory.peek(this.#key)?.stored
  }

  #expiryOf({ output, rank }: StoredOutput): number {
    return Math.min(output.expires ?? Infinity, ...this.#backends.map(({ maxAge }) => rank + maxAge))
  }

  /** Puts it in memory, and in each backend that holds nothing as late. */
  #publish(stored: StoredOutput): Promise<unknown>[] {
    if (this.isPurged) return []
    const expires = this.#expiryOf(stored)
    this.#memory.set(this.#key, { stored, scopes: this.#scopes, checkedAt: this.startedAt, expires })
    return this.#backends.flatMap((backend) => {
      const found = this.#found.get(backend)
      return found && latestFirst(stored, found) >= 0 ? [] : (backend.write(stored.entry, expires - Date.now()) ?? [])
    })
  }
}
