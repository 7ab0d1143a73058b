import { LRUCache } from 'lru-cache'
import { type Copy, sizeOf } from './copy.ts'
import { pathOf, scopesOf } from './keys.ts'
import { OUTPUT_IN_MEMORY } from './limits.ts'
import { ScopeMap } from './marks.ts'

interface Held {
  copy: Copy
  checkedAt: number
  endsAt: number
}

/** When a look-up began, by the clock and by this process's purges. */
export interface Moment {
  time: number
  purges: number
}

/** Kept output in this process. */
export class Memory {
  readonly #held = new LRUCache<string, Held>({
    max: OUTPUT_IN_MEMORY.count,
    maxSize: OUTPUT_IN_MEMORY.bytes,
    sizeCalculation: ({ copy }) => sizeOf(copy),
  })
  readonly #checkInterval: number
  readonly #lastPurge = new ScopeMap<number>()
  #purges = 0

  constructor(checkInterval: number) {
    this.#checkInterval = checkInterval
  }

  /** The copy, unless it has expired or is due for a check. */
  fresh(name: string): Copy | undefined {
    const held = this.#held.get(name)
    if (held === undefined) return undefined
    const now = Date.now()
    // The clock can also be set back.
    return now < held.endsAt && Math.abs(now - held.checkedAt) < this.#checkInterval ? held.copy : undefined
  }

  any(name: string): Copy | undefined {
    return this.#held.peek(name)?.copy
  }

  hold(copy: Copy, checkedAt: number, endsAt: number): void {
    this.#held.set(copy.entry.key, { copy, checkedAt, endsAt })
  }

  drop(name: string): void {
    this.#held.delete(name)
  }

  purge(scope: string): void {
    this.#lastPurge.set(scope, ++this.#purges)
    // Most names are ruled out without taking their path apart.
    const lastSegment = scope.split('/').at(-2) ?? ''
    for (const name of [...this.#held.keys()]) {
      if (name.includes(lastSegment) && scopesOf(pathOf(name)).includes(scope)) this.#held.delete(name)
    }
  }

  now(): Moment {
    return { time: Date.now(), purges: this.#purges }
  }

  isPurgedSince(name: string, { purges }: Moment): boolean {
    return purges !== this.#purges && this.#lastPurge.along(scopesOf(pathOf(name))).some((purge) => purge > purges)
  }
}
