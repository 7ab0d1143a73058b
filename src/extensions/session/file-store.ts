import { createHash } from 'node:crypto'
import { readFileSync, type Stats, statSync } from 'node:fs'
import { opendir, unlink } from 'node:fs/promises'
import { join } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { SiteInfo } from '../../extension-api.ts'
import { codeOf, damagedSession, storeFailed, unlessMissing } from './errors.ts'
import { LOCK_SUFFIX, removeStaleLock, rewrite } from './file-lock.ts'
import { withLock } from './lock.ts'
import { type Change, END, ifLive, type SessionRecord, type Store } from './record.ts'

const MIN_SWEEP_MS = 1000
const MAX_SWEEP_MS = 60 * 60_000
/** Written through the lock before a file is deleted, so that ending a session is as exclusive as saving it. */
const TOMBSTONE = '{"cookie":{"expires":"1970-01-01T00:00:00.000Z"}}'
/** The coarsest clock of any file system. A newer file could be replaced by one with the same time, size and inode. */
const CLOCK_TICK_MS = 2000
const CACHE_BYTES = 2 * 2 ** 20

/** By folder, since each page with a `session()` of its own has a store. */
const sweeps = new Map<string, Promise<void>>()

function parse(file: string): SessionRecord | 'damaged' | undefined {
  try {
    const record = JSON.parse(readFileSync(file, 'utf8'))
    return typeof record?.cookie === 'object' || typeof record?.webdyne === 'object' ? record : 'damaged'
  } catch (error) {
    return error instanceof SyntaxError ? 'damaged' : unlessMissing(error)
  }
}

function readLive(file: string): SessionRecord | undefined {
  const record = parse(file)
  return record === 'damaged' ? undefined : ifLive(record)
}

const isSameFile = (a: Stats, b: Stats): boolean => a.ino === b.ino && a.mtimeMs === b.mtimeMs && a.size === b.size

/** The default store: a file for each session, which any number of processes may share. */
export class FileStore implements Store {
  readonly #folder: string
  readonly #site: SiteInfo
  readonly #timer: NodeJS.Timeout
  readonly #cache = new LRUCache<string, { file: string; stats: Stats; record: SessionRecord }>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ stats }) => stats.size + 500,
  })
  #isClosed = false
  #hasSwept = false

  constructor(site: SiteInfo, life: number) {
    this.#folder = join(site.dataDir, 'sessions')
    this.#site = site
    this.#timer = setInterval(() => this.#startSweep(), Math.min(Math.max(life, MIN_SWEEP_MS), MAX_SWEEP_MS)).unref()
  }

  /**
   * Synchronous, so that it can wait until a page uses the session. An unchanged file costs one `stat`, and its record
   * is shared between requests, so do not modify it.
   */
  read(id: string): SessionRecord | undefined {
    const cached = this.#cache.get(id)
    const file = cached?.file ?? this.#fileOf(id)
    const now = Date.now()
    const stats = statSync(file, { throwIfNoEntry: false })
    if (cached && stats && isSameFile(stats, cached.stats)) return cached.record
    this.#cache.delete(id)
    const record = parse(file)
    if (record === 'damaged') return void this.#site.report(damagedSession(file))
    if (record && stats && now - stats.mtimeMs > CLOCK_TICK_MS) this.#cache.set(id, { file, stats, record })
    return record
  }

  update(id: string, change: Change): Promise<boolean> {
    // A process may not live until its timer fires.
    if (!this.#hasSwept) this.#startSweep()
    return this.#update(this.#fileOf(id), change)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearInterval(this.#timer)
    await sweeps.get(this.#folder)
  }

  /** Named by a digest, so that listing the folder reveals no id. */
  #fileOf(id: string): string {
    return join(this.#folder, createHash('sha256').update(id).digest('hex'))
  }

  #update(file: string, change: Change): Promise<boolean> {
    return withLock(file, async () => {
      let isEnding = false
      const edit = async () => {
        const next = await change(readLive(file))
        isEnding = next === END
        return next === END ? TOMBSTONE : next && JSON.stringify(next)
      }
      const isWritten = await rewrite(file, edit).catch(async (error) => {
        // A full disk refuses the lock, but a session can still be deleted.
        if (/^(?:ENOSPC|EDQUOT)$/.test(codeOf(error) ?? '') && (isEnding || (await edit()) === TOMBSTONE)) return false
        throw error
      })
      if (isEnding) await unlink(file).catch(unlessMissing)
      return isWritten && !isEnding
    })
  }

  #startSweep(): void {
    this.#hasSwept = true
    if (sweeps.has(this.#folder) || this.#isClosed) return
    const sweep = this.#sweep()
      .catch((error) => this.#site.report(storeFailed(error)))
      .finally(() => sweeps.delete(this.#folder))
    sweeps.set(this.#folder, sweep)
  }

  /** Removes expired and damaged sessions, and the locks of dead processes. */
  async #sweep(): Promise<void> {
    let failure: unknown
    for await (const { name } of (await opendir(this.#folder).catch(unlessMissing)) ?? []) {
      if (this.#isClosed) break
      if (!/^[\da-f]{64}(?:\.lock)?$/.test(name)) continue
      const file = join(this.#folder, name)
      try {
        if (name.endsWith(LOCK_SUFFIX)) await removeStaleLock(file)
        else if (!readLive(file)) await this.#update(file, async (renewed) => (renewed ? undefined : END))
      } catch (error) {
        failure ??= error
      }
    }
    if (failure) throw failure
  }
}
