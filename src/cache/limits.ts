export interface Limit {
  count: number
  bytes: number
}

const MIB = 2 ** 20

export const PAGES_ON_DISK: Limit = { count: 50_000, bytes: 1024 * MIB }
/** Writes that may be waiting. It is large, since `wdcompile` compiles a whole site at once. */
export const PAGE_BACKLOG: Limit = { count: 50_000, bytes: 256 * MIB }

export const MAX_OUTPUT_BYTES = 32 * MIB
export const OUTPUT_IN_MEMORY: Limit = { count: 10_000, bytes: 64 * MIB }
/** Static pages as they came out of their layouts and filters. */
export const FINISHED_IN_MEMORY: Limit = { count: 2000, bytes: 64 * MIB }
export const OUTPUT_ON_DISK: Limit = { count: 10_000, bytes: 256 * MIB }
/** What one process leaves in the `cacheStore`. */
export const OUTPUT_IN_STORE: Limit = { count: 10_000, bytes: 256 * MIB }
/** Writes that may be waiting, for each backend. */
export const OUTPUT_BACKLOG: Limit = { count: 1000, bytes: 32 * MIB }

/** Past this many purged paths, one purge of everything replaces them. */
export const MAX_PURGED_PATHS = 4096
