import type { Limit } from './sweep.ts'

const MIB = 2 ** 20
const DAY_MS = 24 * 60 * 60_000

export const PAGES_ON_DISK: Limit = { count: 50_000, bytes: 1024 * MIB }
/** Roomy, since `wdcompile` hands over a whole site at once. */
export const PAGE_BACKLOG: Limit = { count: 50_000, bytes: 256 * MIB }

export const MAX_OUTPUT_BYTES = 32 * MIB
export const OUTPUT_IN_MEMORY: Limit = { count: 10_000, bytes: 64 * MIB }
/** Kept pages as they came out of their layouts and filters. */
export const FINISHED_IN_MEMORY: Limit = { count: 2000, bytes: 64 * MIB }
export const OUTPUT_ON_DISK: Limit = { count: 10_000, bytes: 256 * MIB }
/** What one process leaves in the `cacheStore`. */
export const OUTPUT_IN_STORE: Limit = { count: 10_000, bytes: 256 * MIB }
/** Writes that may be waiting, for the disk and for the store each. */
export const OUTPUT_BACKLOG: Limit = { count: 1000, bytes: 32 * MIB }

/** Past this many purged paths, one purge of everything takes their place. */
export const MAX_PURGE_MARKS = 4096

/** With a `cacheStore`, output lasts this long at most, so that the mark of a purge outlives what it purged. */
export const SHARED_OUTPUT_LIFE_MS = DAY_MS
export const SHARED_MARK_LIFE_MS = 2 * DAY_MS
export const SHARED_ROOT_MARK_LIFE_MS = 21 * DAY_MS
