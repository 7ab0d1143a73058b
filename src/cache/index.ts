export { type CacheEntry, flushCache, readCacheEntry } from './commands.ts'
export { OutputCache, type OutputKey, textOf } from './output-cache.ts'
export { PageCache } from './page-cache.ts'
export type { CachedOutput } from './stored-output.ts'
