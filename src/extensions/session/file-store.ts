import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { opendir, unlink } from 'node:fs/promises'
import { join } from 'node:path'
import type { SiteInfo } from '../../extension-api.ts'
import { damagedSession, storeFailed } from './errors.ts'
import { codeOf, LOCK_SUFFIX, removeStaleLock, rewrite, unlessMissing } from './file-lock.ts'
import { withLock } from './lock.ts'
import { type Change, END, ifLive, type SessionRecord, type Store } from './record.ts'

const MIN_SWEEP_MS = 1000
const MAX_SWEEP_MS = 60 * 60_000
/** Written through the lock before a file is deleted, so that ending a session is as exclusive as saving it. */
const ENDED = '{"cookie":{"expires":"1970-01-01T00:00:00.000Z"}}'

/** The folders that are being swept. Each page with a `session()` of its own has a store. */
const sweeps = new Map<string, Promise<void>>()

function parse(text: string): SessionRecord | undefined {
  try {
    const record = JSON.parse(text)
    return typeof record.cookie === 'object' || typeof record.webdyne === 'object' ? record : undefined
  } catch {
    return undefined
  }
}

/** The default store: a file for each session, which any number of processes may share. */
export class FileStore implements Store {
  readonly #folder: string
  readonly #site: SiteInfo
  readonly #timer: NodeJS.Timeout
  #isClosed = false
  #hasSwept = false

  constructor(site: SiteInfo, life: number) {
    this.#folder = join(site.dataDir, 'sessions')
    this.#site = site
    this.#timer = setInterval(() => this.#startSweep(), Math.min(Math.max(life, MIN_SWEEP_MS), MAX_SWEEP_MS)).unref()
  }

  /** At once, so that a request which never uses its session never reads it. */
  read(id: string): SessionRecord | undefined {
    return this.#read(this.#fileOf(id))
  }

  update(id: string, change: Change): Promise<boolean> {
    // A process may not live to see its timer.
    if (!this.#hasSwept) this.#startSweep()
    return this.#update(this.#fileOf(id), change)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearInterval(this.#timer)
    await sweeps.get(this.#folder)
  }

  /** By digest, so that a list of the folder gives nobody an id. */
  #fileOf(id: string): string {
    return join(this.#folder, createHash('sha256').update(id).digest('hex'))
  }

  #read(file: string, isQuiet = false): SessionRecord | undefined {
    let text: string
    try {
      text = readFileSync(file, 'utf8')
    } catch (error) {
      return unlessMissing(error)
    }
    const record = parse(text)
    if (!record && !isQuiet) this.#site.report(damagedSession(file))
    return ifLive(record)
  }

  #update(file: string, change: Change): Promise<boolean> {
    return withLock(file, async () => {
      let isEnding = false
      const edit = async () => {
        const next = await change(this.#read(file, true))
        isEnding = next === END
        return next === END ? ENDED : next && JSON.stringify(next)
      }
      const isWritten = await rewrite(file, edit).catch(async (error) => {
        // A full disk refuses the lock, but a session can still be deleted.
        if (/^(?:ENOSPC|EDQUOT)$/.test(codeOf(error) ?? '') && (isEnding || (await edit()) === ENDED)) return false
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
      const file = join(this.#folder, name)
      try {
        if (!/^[\da-f]{64}(?:\.lock)?$/.test(name)) continue
        if (name.endsWith(LOCK_SUFFIX)) await removeStaleLock(file)
        else if (!this.#read(file, true)) await this.#update(file, async (renewed) => (renewed ? undefined : END))
      } catch (error) {
        failure ??= error
      }
    }
    if (failure) throw failure
  }
}
