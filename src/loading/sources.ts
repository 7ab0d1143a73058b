import { performance } from 'node:perf_hooks'
import { LRUCache } from 'lru-cache'
import { readSource, type SourceFile } from './files.ts'

const MAX_CHARACTERS = 64 * 1024 * 1024

/** Files that are not compiled, each looked at no more than once a `checkInterval`. */
export class Sources {
  readonly #files: LRUCache<string, { read: SourceFile; checkedAt: number }>
  readonly #checkInterval: number

  constructor(max: number, checkInterval: number) {
    this.#files = new LRUCache({
      max,
      maxSize: MAX_CHARACTERS,
      sizeCalculation: ({ read }) => read.source.text.length + 1,
    })
    this.#checkInterval = checkInterval
  }

  read(file: string, checksNow = false): SourceFile {
    const now = performance.now()
    const known = this.#files.get(file)
    if (known && !checksNow && now - known.checkedAt < this.#checkInterval) return known.read
    const read = known?.read.isFresh() ? known.read : readSource(file)
    this.#files.set(file, { read, checkedAt: now })
    return read
  }

  isUnchanged(file: string, hash: string): boolean {
    try {
      return this.read(file).hash === hash || this.read(file, true).hash === hash
    } catch {
      return false
    }
  }
}
