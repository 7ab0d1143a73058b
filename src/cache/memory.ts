import { LRUCache } from 'lru-cache'
import { OUTPUT_IN_MEMORY } from './limits.ts'
import { ScopeMap } from './purges.ts'
import type { StoredOutput } from './stored-output.ts'

interface Item {
  stored: StoredOutput
  scopes: string[]
  checkedAt: number
  expires: number
}

const OBJECT_OVERHEAD = 1024

/** The output that this process holds. */
export class Memory {
  /** Counts the purges, so that a look-up can tell which of them came after it began. */
  purgeCount = 0
  readonly #lastPurges = new ScopeMap<number>()
  readonly #checkInterval: number
  readonly #items = new LRUCache<string, Item>({
    max: OUTPUT_IN_MEMORY.count,
    maxSize: OUTPUT_IN_MEMORY.bytes,
    // The metadata is held twice: as bytes, and parsed.
    sizeCalculation: ({ stored: { entry } }) => 3 * entry.bytes.length - 2 * entry.content.length + OBJECT_OVERHEAD,
  })

  constructor(checkInterval: number) {
    this.#checkInterval = checkInterval
  }

  /** Undefined if it has expired, or if the backends are due to be asked again. */
  fresh(key: string): StoredOutput | undefined {
    const item = this.#items.get(key)
    if (item === undefined) return undefined
    const now = Date.now()
    // The clock can also be set back.
    return now < item.expires && Math.abs(now - item.checkedAt) < this.#checkInterval ? item.stored : undefined
  }

  peek(key: string): Item | undefined {
    return this.#items.peek(key)
  }

  set(key: string, item: Item | undefined): void {
    if (item) this.#items.set(key, item)
    else this.#items.delete(key)
  }

  purge(scope: string): void {
    this.#lastPurges.set(scope, ++this.purgeCount)
    for (const [key, { scopes }] of [...this.#items.entries()]) if (scopes.includes(scope)) this.#items.delete(key)
  }

  isPurgedSince(purgeCount: number, scopes: string[]): boolean {
    return this.#lastPurges.valuesFor(scopes).some((count) => count > purgeCount)
  }
}
