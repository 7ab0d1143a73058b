import { type Dirent, readdirSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { performance } from 'node:perf_hooks'
import { LRUCache } from 'lru-cache'
import { CLOCK_TICK_MS, realPathOf } from '../loading/files.ts'

export interface Entry {
  readonly isFolder: boolean
  /** If the entry is a link: the real path of what it leads to. */
  readonly target: string | undefined
}

/** A folder's files and folders, by their names on disk. It stays the same object until the folder changes. */
export type Listing = ReadonlyMap<string, Entry>

interface Snapshot {
  listing: Listing
  round: number
  /** Set only if the listing cannot change while these stay the same. */
  stats: Stats | undefined
}

const MAX_FOLDERS = 10_000
const MAX_ENTRIES = 1_000_000
/** The process is short of something, which says nothing about the folder. */
const PASSING_FAULTS = new Set(['EMFILE', 'ENFILE', 'ENOMEM'])

const FILE: Entry = { isFolder: false, target: undefined }
const FOLDER: Entry = { isFolder: true, target: undefined }
const EMPTY: Listing = new Map()

/** Pipes, devices and broken links have none. */
function entryOf(folder: string, dirent: Dirent): Entry | undefined {
  if (dirent.isFile()) return FILE
  if (dirent.isDirectory()) return FOLDER
  if (!dirent.isSymbolicLink()) return undefined
  try {
    const target = realPathOf(join(folder, dirent.name))
    const stats = statSync(target)
    return stats.isFile() || stats.isDirectory() ? { isFolder: stats.isDirectory(), target } : undefined
  } catch {
    return undefined
  }
}

function isSameListing(a: Listing, b: Listing): boolean {
  if (a.size !== b.size) return false
  for (const [name, { isFolder, target }] of a) {
    const other = b.get(name)
    if (other?.isFolder !== isFolder || other.target !== target) return false
  }
  return true
}

const isSameVersion = (a: Stats, b: Stats): boolean =>
  a.ino === b.ino && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs

function snapshotOf(folder: string, round: number, last: Snapshot | undefined): Snapshot {
  try {
    const now = Date.now()
    const stats = statSync(folder, { throwIfNoEntry: false })
    if (!stats?.isDirectory()) return { listing: EMPTY, round, stats: undefined }
    if (last?.stats && isSameVersion(stats, last.stats)) return { listing: last.listing, round, stats }

    const dirents = readdirSync(folder, { withFileTypes: true })
    const listing = new Map<string, Entry>()
    for (const dirent of dirents) {
      const entry = entryOf(folder, dirent)
      if (entry) listing.set(dirent.name, entry)
    }
    const isRecent = Math.abs(now - stats.mtimeMs) < CLOCK_TICK_MS || Math.abs(now - stats.ctimeMs) < CLOCK_TICK_MS
    // What a link leads to can change without a trace in the folder that holds it.
    const isSettled = !isRecent && !dirents.some((dirent) => dirent.isSymbolicLink())
    const isUnchanged = last && isSameListing(listing, last.listing)
    return { listing: isUnchanged ? last.listing : listing, round, stats: isSettled ? stats : undefined }
  } catch (error) {
    const isPassing = PASSING_FAULTS.has((error as NodeJS.ErrnoException).code ?? '')
    return { listing: (isPassing && last?.listing) || EMPTY, round, stats: undefined }
  }
}

/**
 * A bounded cache of folder listings. Time passes in rounds of `checkInterval`, and a folder is looked at once in a
 * round at most. So anything worked out from listings holds until the round ends, and is never older than that.
 */
export class Folders {
  readonly #checkInterval: number
  readonly #snapshots = new LRUCache<string, Snapshot>({
    max: MAX_FOLDERS,
    maxSize: MAX_ENTRIES,
    // Capped, since a folder too big to be kept would be read on each request.
    sizeCalculation: ({ listing }) => Math.min(listing.size + 1, MAX_ENTRIES / 4),
  })
  #round = 0
  #roundEnd = 0

  constructor(checkInterval: number) {
    this.#checkInterval = checkInterval
  }

  /** The current round's number, after starting a new one if it is due. With no interval, one always is. */
  round(): number {
    const now = performance.now()
    if (now >= this.#roundEnd) {
      this.#roundEnd = now + this.#checkInterval
      this.#round++
    }
    return this.#round
  }

  /** As of the last call to `round`. A folder that is missing or unreadable is empty. */
  list(folder: string): Listing {
    const last = this.#snapshots.get(folder)
    if (last?.round === this.#round) return last.listing
    const snapshot = snapshotOf(folder, this.#round, last)
    this.#snapshots.set(folder, snapshot)
    return snapshot.listing
  }

  /** Whether an absolute path names a file, or a link to one. */
  exists(file: string): boolean {
    this.round()
    return this.list(dirname(file)).get(basename(file))?.isFolder === false
  }
}
