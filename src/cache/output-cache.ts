import type { KeyvLike } from '../options/index.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import type { CachedOutput } from './copy.ts'
import { nameOf, type OutputKey, scopeOf } from './keys.ts'
import { Lookup, type Places } from './lookup.ts'
import { Memory, type Moment } from './memory.ts'
import { type Report, reporterFor } from './reporter.ts'
import { Tiers } from './tiers.ts'

export interface OutputCacheOptions {
  cacheDir?: string | undefined
  cacheStore?: KeyvLike | undefined
  /** For how many milliseconds memory is trusted before `cacheDir` and `cacheStore` are asked again. */
  checkInterval: number
  report: Report
}

type Outcome = Awaitable<CachedOutput | undefined>

export interface Recipe {
  isValid(kept: CachedOutput): boolean
  /** Gives undefined if there is nothing to keep. */
  make(): Outcome
  /** Make it anew, or share a render that is under way. */
  refresh: boolean
}

/** A look-up, and the render that may follow it, which later callers share. */
interface Flight {
  began: Moment
  refresh: boolean
  hasMade: boolean
  outcome?: Promise<CachedOutput | undefined>
}

/** A render that never ends must not take every later request with it. */
const MAX_SHARED_AGE_MS = 30_000

const makeAndKeep = (lookup: Lookup, recipe: Recipe): Outcome =>
  after(recipe.make(), (output) => output && lookup.keep(output))

/** Static output: in memory, then in `cacheDir`, then in `cacheStore`. A fault in those two never reaches a caller. */
export class OutputCache {
  readonly #memory: Memory
  readonly #places: Places
  readonly #flights = new Map<string, Flight>()
  readonly #loads = new Map<string, Promise<void>>()

  constructor({ cacheDir, cacheStore, checkInterval, report }: OutputCacheOptions) {
    this.#memory = new Memory(cacheDir || cacheStore ? checkInterval : Infinity)
    const tiers = new Tiers(cacheDir, cacheStore, report)
    this.#places = { memory: this.#memory, tiers, report: reporterFor(report, 'memory') }
  }

  /** From memory alone, and the same object each time. Undefined if absent, expired or due for a check. */
  peek(key: OutputKey): CachedOutput | undefined {
    return this.#memory.fresh(nameOf(key))?.output
  }

  /** Finds the output, or makes and keeps it. A promise only if `make` gives one or the store is asked. */
  obtain(key: OutputKey, recipe: Recipe): Outcome {
    const name = nameOf(key)
    const kept = recipe.refresh ? undefined : this.#memory.fresh(name)?.output
    if (kept && recipe.isValid(kept)) return kept
    const flight = this.#flights.get(name)
    if (!flight?.outcome || !this.#canShare(name, flight)) return this.#fly(name, recipe)
    flight.refresh ||= recipe.refresh
    return flight.outcome.then((shared) => {
      if (!shared) return after(Lookup.begin(this.#places, name), (lookup) => makeAndKeep(lookup, recipe))
      const willDo = (flight.hasMade || !recipe.refresh) && recipe.isValid(shared)
      return willDo ? shared : this.obtain(key, recipe)
    })
  }

  /** 0 if there is none. With a store, call `load` first. */
  madeAt(key: OutputKey): number {
    const name = nameOf(key)
    const { memory, tiers } = this.#places
    const copy = tiers.isStoreUp ? memory.any(name) : memory.fresh(name)
    if (copy) return Date.now() < tiers.endOf(copy) ? copy.output.madeAt : 0
    return tiers.isStoreUp ? 0 : (new Lookup(this.#places, name, memory.now()).choose()?.madeAt ?? 0)
  }

  /** Brings the latest output into memory, if there is a store and the key is due for a check. Never rejects. */
  load(key: OutputKey): Promise<void> | undefined {
    if (!this.#places.tiers.isStoreUp) return undefined
    const name = nameOf(key)
    if (this.#memory.fresh(name)) return undefined
    const load =
      this.#loads.get(name) ??
      Promise.resolve(Lookup.begin(this.#places, name)).then((lookup) => {
        this.#loads.delete(name)
        lookup.choose()
      })
    this.#loads.set(name, load)
    return load
  }

  /** Drops the output at or under the path: here at once, and in other processes within `checkInterval`. */
  purge(path: string): Promise<void> {
    const scope = scopeOf(path)
    this.#memory.purge(scope)
    return this.#places.tiers.purge(scope)
  }

  /** Lets waiting writes end. The `cacheStore` stays open. */
  close(): Promise<void> {
    return this.#places.tiers.close()
  }

  #canShare(name: string, { began }: Flight): boolean {
    return Date.now() - began.time < MAX_SHARED_AGE_MS && !this.#memory.isPurgedSince(name, began)
  }

  #fly(name: string, recipe: Recipe): Outcome {
    const flight: Flight = { began: this.#memory.now(), refresh: recipe.refresh, hasMade: false }
    const outcome = after(Lookup.begin(this.#places, name), (lookup) => {
      const found = flight.refresh ? undefined : lookup.choose((kept) => recipe.isValid(kept))
      flight.hasMade = !found
      return found ?? makeAndKeep(lookup, recipe)
    })
    if (!(outcome instanceof Promise)) return outcome
    this.#flights.set(name, flight)
    flight.outcome = outcome.finally(() => {
      if (this.#flights.get(name) === flight) this.#flights.delete(name)
    })
    return flight.outcome
  }
}
