import { lstat, readdir, unlink } from 'node:fs/promises'
import { join } from 'node:path'
import { isDraftName, isEntryName, isMissing } from './disk.ts'

export interface Limit {
  count: number
  bytes: number
}

/** A draft this old was left by a process that was killed. */
const DRAFT_LIFE_MS = 10 * 60_000

/** Another process may be sweeping too. */
function ignoreMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error
}

/** Removes abandoned drafts, and the oldest entries past the limit. One call at a time leaves the thread pool free. */
export async function sweep(folder: string, limit: Limit): Promise<void> {
  const entries = []
  for (const name of await readdir(folder)) {
    if (!isEntryName(name) && !isDraftName(name)) continue
    const file = join(folder, name)
    const stats = await lstat(file).catch(ignoreMissing)
    if (!stats?.isFile()) continue
    if (isEntryName(name)) entries.push({ file, size: stats.size, writtenAt: stats.mtimeMs })
    else if (Date.now() - stats.mtimeMs > DRAFT_LIFE_MS) await unlink(file).catch(ignoreMissing)
  }
  entries.sort((a, b) => b.writtenAt - a.writtenAt)
  let bytes = 0
  for (const [index, { file, size }] of entries.entries()) {
    bytes += size
    if (index >= limit.count || bytes > limit.bytes) await unlink(file).catch(ignoreMissing)
  }
}
