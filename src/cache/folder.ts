import { readdirSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { damagedCacheEntry, unreadableCache, unwritableCache } from '../diagnostics/cache-errors.ts'
import { WebDyneError } from '../diagnostics/error.ts'
import * as disk from './disk.ts'
import { type Entry, type Kind, parseEntry } from './entry.ts'
import { type Report, type Reporter, reporterFor } from './reporter.ts'
import { type Limit, sweep } from './sweep.ts'

/** The entries of one kind under `cacheDir`. Nothing here throws: a fault is reported, and counts as a miss. */
export class CacheFolder {
  readonly #root: string
  readonly #path: string
  readonly #kind: Kind
  readonly #report: Reporter

  constructor(cacheDir: string, kind: Kind, report: Report) {
    this.#root = resolve(cacheDir)
    this.#path = join(this.#root, disk.SUBFOLDERS[kind])
    this.#kind = kind
    this.#report = reporterFor(report, this.#root)
  }

  /** Gives `known` itself if that is what the file holds, and null for a file that is there but of no use. */
  read(key: string, known?: Entry): Entry | null | undefined {
    const file = this.#fileOf(key)
    try {
      const bytes = this.#exists() ? disk.readPrivateFile(file, known?.bytes) : undefined
      if (!bytes) return undefined
      if (bytes === known?.bytes) return known
      const entry = parseEntry(bytes)
      if (!('fault' in entry)) return entry.kind === this.#kind && entry.key === key ? entry : null
      if (!entry.isOtherFormat) this.#report(damagedCacheEntry(file, entry.fault))
      return null
    } catch (error) {
      this.#fail(error, unreadableCache)
      return undefined
    }
  }

  /** Whether it was written. */
  async write({ key, bytes }: Pick<Entry, 'key' | 'bytes'>): Promise<boolean> {
    try {
      this.#make()
      await disk.replaceFile(this.#fileOf(key), bytes)
      return true
    } catch (error) {
      return this.#fail(error, unwritableCache)
    }
  }

  writeSync({ key, bytes }: Entry): boolean {
    try {
      this.#make()
      disk.replaceFileSync(this.#fileOf(key), bytes)
      return true
    } catch (error) {
      return this.#fail(error, unwritableCache)
    }
  }

  async sweep(limit: Limit): Promise<void> {
    await sweep(this.#path, limit).catch((error) => this.#fail(error, unwritableCache))
  }

  count(): number {
    return this.#names().length
  }

  clear(): void {
    try {
      for (const name of this.#names()) rmSync(join(this.#path, name), { force: true })
    } catch (error) {
      this.#fail(error, unwritableCache)
    }
  }

  #names(): string[] {
    try {
      const names = this.#exists() ? readdirSync(this.#path) : []
      return names.filter((name) => disk.isEntryName(name) || disk.isDraftName(name))
    } catch (error) {
      this.#fail(error, unreadableCache)
      return []
    }
  }

  #fileOf(key: string): string {
    return join(this.#path, disk.fileNameOf(key))
  }

  /** Asked each time, since the folder can be removed, and made again by anyone, while the server runs. */
  #exists(): boolean {
    return disk.hasPrivateFolder(this.#root) && disk.hasPrivateFolder(this.#path)
  }

  #make(): void {
    disk.makePrivateFolder(this.#root)
    disk.makePrivateFolder(this.#path)
  }

  #fail(error: unknown, describe: typeof unreadableCache): false {
    // A file that vanishes was swept or flushed by another process.
    const hasVanished = disk.isMissing(error) && (error as NodeJS.ErrnoException).syscall !== 'mkdir'
    if (!hasVanished) this.#report(error instanceof WebDyneError ? error : describe(this.#path, error))
    return false
  }
}
