import { randomBytes } from 'node:crypto'
import { readdirSync, rmSync, writeFileSync } from 'node:fs'
import { lstat, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { damagedCacheEntry, unreadableCache, unwritableCache } from '../diagnostics/cache-errors.ts'
import { WebDyneError } from '../diagnostics/error.ts'
import { rename, renameSync } from '../rename.ts'
import { digestOf, type Entry, type Kind, parseEntry } from './entry.ts'
import type { Limit } from './limits.ts'
import { hasPrivateFolder, makePrivateFolder, readPrivateFile } from './private-files.ts'
import { type Report, throttled } from './reporter.ts'

const SUBFOLDERS: Record<Kind, string> = { page: 'pages', output: 'output', purge: 'purges' }
/** An entry, or a temporary file that is about to replace one. */
const OWN_NAME = /^[\da-f]{40}\.wdc(?:\.[\da-f]{16}\.tmp)?$/
const NEW_PRIVATE_FILE = { flag: 'wx', mode: 0o600 }
/** A temporary file this old was left by a process that was killed. */
const MAX_TEMP_AGE_MS = 10 * 60_000

/** The entries of one kind under `cacheDir`. Nothing here throws: a fault is reported, and counts as a miss. */
export class CacheFolder {
  readonly #root: string
  readonly #path: string
  readonly #kind: Kind
  readonly #report: ReturnType<typeof throttled>

  constructor(cacheDir: string, kind: Kind, report: Report) {
    this.#root = resolve(cacheDir)
    this.#path = join(this.#root, SUBFOLDERS[kind])
    this.#kind = kind
    this.#report = throttled(report, this.#root)
  }

  /** Returns `known` itself if that is what the file holds, and null for a file that exists but is of no use. */
  read(key: string, known?: Entry): Entry | null | undefined {
    const file = this.#fileOf(key)
    return this.#guard(unreadableCache, () => {
      const bytes = this.#exists() ? readPrivateFile(file, known?.bytes) : undefined
      if (!bytes || bytes === known?.bytes) return bytes && known
      const entry = parseEntry(bytes)
      if (!('fault' in entry)) return entry.kind === this.#kind && entry.key === key ? entry : null
      if (!entry.isOtherFormat) this.#report(damagedCacheEntry(file, entry.fault))
      return null
    })
  }

  /** Readers see the old file or the new one. There is no `fsync`: the checksum catches what a power cut leaves. */
  async write({ key, bytes }: Entry): Promise<boolean> {
    let temp: string | undefined
    try {
      temp = this.#prepareTempFile(key)
      await writeFile(temp, bytes, NEW_PRIVATE_FILE)
      await rename(temp, this.#fileOf(key))
      return true
    } catch (error) {
      return this.#failWrite(error, temp)
    }
  }

  writeSync({ key, bytes }: Entry): boolean {
    let temp: string | undefined
    try {
      temp = this.#prepareTempFile(key)
      writeFileSync(temp, bytes, NEW_PRIVATE_FILE)
      renameSync(temp, this.#fileOf(key))
      return true
    } catch (error) {
      return this.#failWrite(error, temp)
    }
  }

  /** Removes the oldest entries past the limit. It makes one call at a time, to leave the thread pool free. */
  async sweep(limit: Limit): Promise<void> {
    const fail = (error: unknown) => this.#fail(error, unwritableCache)
    const entries = []
    for (const name of this.names()) {
      const file = join(this.#path, name)
      const stats = await lstat(file).catch(fail)
      if (!stats?.isFile()) continue
      if (name.endsWith('.wdc')) entries.push({ file, size: stats.size, writtenAt: stats.mtimeMs })
      else if (Date.now() - stats.mtimeMs > MAX_TEMP_AGE_MS) await rm(file).catch(fail)
    }
    let bytes = 0
    for (const [index, { file, size }] of entries.sort((a, b) => b.writtenAt - a.writtenAt).entries()) {
      bytes += size
      if (index >= limit.count || bytes > limit.bytes) await rm(file).catch(fail)
    }
  }

  names(): string[] {
    const names = this.#guard(unreadableCache, () => (this.#exists() ? readdirSync(this.#path) : []))
    return names?.filter((name) => OWN_NAME.test(name)) ?? []
  }

  clear(): void {
    for (const name of this.names()) this.#guard(unwritableCache, () => rmSync(join(this.#path, name)))
  }

  #fileOf(key: string): string {
    return join(this.#path, `${digestOf(key)}.wdc`)
  }

  /** Checked each time, since anyone may remove the folder and make it again while the server runs. */
  #exists(): boolean {
    return hasPrivateFolder(this.#root) && hasPrivateFolder(this.#path)
  }

  #prepareTempFile(key: string): string {
    makePrivateFolder(this.#root)
    makePrivateFolder(this.#path)
    return `${this.#fileOf(key)}.${randomBytes(8).toString('hex')}.tmp`
  }

  #failWrite(error: unknown, temp: string | undefined): false {
    this.#fail(error, unwritableCache)
    if (temp) this.#guard(unwritableCache, () => rmSync(temp))
    return false
  }

  #guard<T>(describe: typeof unreadableCache, work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      return this.#fail(error, describe)
    }
  }

  #fail(error: unknown, describe: typeof unreadableCache): undefined {
    const { code, syscall } = error as NodeJS.ErrnoException
    // A file that vanishes was swept or flushed by another process.
    if (code !== 'ENOENT' || syscall === 'mkdir')
      this.#report(error instanceof WebDyneError ? error : describe(this.#path, error))
  }
}
