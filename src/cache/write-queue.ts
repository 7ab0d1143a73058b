import type { Entry } from './entry.ts'
import type { CacheFolder } from './folder.ts'
import type { Limit } from './limits.ts'

/** Each process sweeps after writing this share of the limit, which is how far it can take the folder past it. */
const SWEEP_SHARE = 0.2

/** Writes entries in the background, one at a time, and holds their folder to a limit. */
export class WriteQueue {
  readonly #folder: CacheFolder
  readonly #limit: Limit
  readonly #backlog: Limit
  readonly #waiting = new Map<string, Entry>()
  #waitingBytes = 0
  /** The first write sweeps, or short-lived processes never would. */
  #unswept: Limit = { count: Infinity, bytes: 0 }
  #draining: Promise<void> | undefined

  constructor(folder: CacheFolder, limit: Limit, backlog: Limit) {
    this.#folder = folder
    this.#limit = limit
    this.#backlog = backlog
  }

  /** Replaces a waiting entry with the same key. Past the backlog it is dropped, which costs only a miss. */
  add(entry: Entry): void {
    this.#remove(entry.key)
    if (this.#waiting.size >= this.#backlog.count || this.#waitingBytes >= this.#backlog.bytes) return
    this.#waiting.set(entry.key, entry)
    this.#waitingBytes += entry.bytes.length
    this.#draining ??= this.#drain()
  }

  async settled(): Promise<void> {
    await this.#draining
  }

  #remove(key: string): void {
    this.#waitingBytes -= this.#waiting.get(key)?.bytes.length ?? 0
    this.#waiting.delete(key)
  }

  async #drain(): Promise<void> {
    // A Map's iterator also visits what is added on the way.
    for (const [key, entry] of this.#waiting) {
      this.#remove(key)
      if (await this.#folder.write(entry)) await this.#sweepIfDue(entry.bytes.length)
    }
    this.#draining = undefined
  }

  async #sweepIfDue(written: number): Promise<void> {
    const { count, bytes } = this.#limit
    this.#unswept.count += 1
    this.#unswept.bytes += written
    if (this.#unswept.count < count * SWEEP_SHARE && this.#unswept.bytes < bytes * SWEEP_SHARE) return
    this.#unswept = { count: 0, bytes: 0 }
    await this.#folder.sweep(this.#limit)
  }
}
