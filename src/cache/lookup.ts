import { outputTooLargeToKeep } from '../diagnostics/cache-errors.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { byRank, type CachedOutput, type Copy, createCopy, type Standing } from './copy.ts'
import { pathOf } from './keys.ts'
import { MAX_OUTPUT_BYTES } from './limits.ts'
import type { Memory, Moment } from './memory.ts'
import type { Reporter } from './reporter.ts'
import { withTimeout } from './store-link.ts'
import type { StoreAnswer, Survey, Tiers } from './tiers.ts'

export interface Places {
  memory: Memory
  tiers: Tiers
  report: Reporter
}

const MAX_NOTED_MARKS = 64
/** New output waits this long for the store, so that the visitor's next request finds it on any machine. */
const PUBLISH_TIMEOUT_MS = 100

/** One look at all the copies of a key, which ends in choosing one of them or in keeping a new one. */
export class Lookup {
  readonly #places: Places
  readonly #name: string
  readonly #began: Moment
  readonly #survey: Survey

  /** A promise only if there is a store to ask. */
  static begin(places: Places, name: string): Awaitable<Lookup> {
    const { memory, tiers } = places
    const began = memory.now()
    if (!tiers.isStoreUp) return new Lookup(places, name, began)
    return tiers.askStore(name, memory.any(name)).then((answer) => new Lookup(places, name, began, answer))
  }

  constructor(places: Places, name: string, began: Moment, answer?: StoreAnswer) {
    this.#places = places
    this.#name = name
    this.#began = began
    this.#survey = places.tiers.survey(name, places.memory.any(name), answer)
  }

  /** The latest valid copy, which memory then holds. Once a copy is dead, so are those that it replaced. */
  choose(isValid: (kept: CachedOutput) => boolean = () => true): CachedOutput | undefined {
    for (const copy of this.#survey.copies) {
      if (!this.#isAlive(copy)) break
      if (!isValid(copy.output)) continue
      this.#adopt(copy)
      return copy.output
    }
    if (!this.#isPurged()) this.#places.memory.drop(this.#name)
    return undefined
  }

  /** Keeps the output of a render that began after this look-up, and gives it as it is kept. */
  keep(output: CachedOutput): Awaitable<CachedOutput> {
    const { memory, tiers, report } = this.#places
    if (output.body.length > MAX_OUTPUT_BYTES) {
      report(outputTooLargeToKeep(pathOf(this.#name), MAX_OUTPUT_BYTES))
      return output
    }
    const copy = createCopy(this.#name, output, this.#nextStanding())
    const held = memory.any(this.#name)
    const isOvertaken = held !== undefined && byRank(held, copy) < 0
    const published = isOvertaken || Date.now() >= tiers.endOf(copy) ? undefined : this.#adopt(copy)
    const kept = () => copy.output
    return published ? withTimeout(PUBLISH_TIMEOUT_MS, published).then(kept, kept) : copy.output
  }

  #nextStanding(): Standing {
    const { copies, marks } = this.#survey
    // What earlier renders noted also came before this one. Passing it on satisfies machines with marks of their own.
    const noted = new Set([...marks, ...copies.flatMap((copy) => copy.marks)])
    return { rank: Math.max(this.#began.time, (copies[0]?.rank ?? 0) + 1), marks: [...noted].slice(0, MAX_NOTED_MARKS) }
  }

  #isAlive(copy: Copy): boolean {
    return Date.now() < this.#places.tiers.endOf(copy) && this.#survey.marks.every((mark) => copy.marks.includes(mark))
  }

  #isPurged(): boolean {
    return this.#places.memory.isPurgedSince(this.#name, this.#began)
  }

  #adopt(copy: Copy): Promise<unknown> | undefined {
    const { memory, tiers } = this.#places
    if (this.#isPurged()) return undefined
    memory.hold(copy, this.#began.time, tiers.endOf(copy))
    return tiers.publish(copy, this.#survey)
  }
}
