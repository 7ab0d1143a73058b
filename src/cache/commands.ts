import { readFileSync, statSync } from 'node:fs'
import { damagedCacheEntry, unreadableCache } from '../diagnostics/cache-errors.ts'
import { type Entry, type Fault, KINDS, parseEntry } from './entry.ts'
import { CacheFolder } from './folder.ts'
import type { Report } from './reporter.ts'

/** `content` is JSON for a `page`, the body for an `output`, and empty for a `purge`. */
export type CacheEntry = Omit<Entry, 'bytes'>

/** Reads an entry to show it, whoever owns it. Throws if it is not a whole entry in this format. */
export function readCacheEntry(file: string): CacheEntry {
  let entry: Entry | Fault
  try {
    entry = statSync(file).isFile() ? parseEntry(readFileSync(file)) : { fault: 'it is not a file' }
  } catch (error) {
    throw unreadableCache(file, error)
  }
  if ('fault' in entry) throw damagedCacheEntry(file, entry.fault)
  const { bytes, ...parts } = entry
  return parts
}

/** Removes every entry, and nothing else that the folder holds. Never throws. */
export function flushCache(cacheDir: string, report: Report = () => {}): void {
  for (const kind of KINDS) new CacheFolder(cacheDir, kind, report).clear()
}
