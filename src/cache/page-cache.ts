import { VERSION } from '../version.ts'
import { createEntry } from './entry.ts'
import { CacheFolder } from './folder.ts'
import { PAGE_BACKLOG, PAGES_ON_DISK } from './limits.ts'
import type { Report } from './reporter.ts'
import { WriteQueue } from './write-queue.ts'

/** Compiled pages on disk, as JSON. There is one file for each key, so the edits of a page do not pile up. */
export class PageCache<T> {
  readonly #folder: CacheFolder
  readonly #writes: WriteQueue

  constructor(cacheDir: string, report: Report) {
    this.#folder = new CacheFolder(cacheDir, 'page', report)
    this.#writes = new WriteQueue(this.#folder, PAGES_ON_DISK, PAGE_BACKLOG)
  }

  /** A miss unless this release wrote it, with the same version. The stored format calls that `stamp`. */
  read(key: string, version: string): T | undefined {
    const entry = this.#folder.read(key)
    if (entry?.version !== VERSION || entry.metadata.stamp !== version) return undefined
    return JSON.parse(entry.content.toString())
  }

  /** Serializes the value now, and writes it in the background. */
  write(key: string, version: string, value: T): void {
    this.#writes.add(createEntry('page', key, { stamp: version }, Buffer.from(JSON.stringify(value))))
  }

  /** Resolves once every write has ended. */
  settled(): Promise<void> {
    return this.#writes.settled()
  }
}
