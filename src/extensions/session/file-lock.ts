import { createHash, randomBytes } from 'node:crypto'
import { type FileHandle, mkdir, open, readdir, rmdir, unlink } from 'node:fs/promises'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { rename } from '../../rename.ts'
import { codeOf, storeTooSlow, unlessMissing } from './errors.ts'

/*
 * The lock on a file is a folder beside it. Each process that wants the lock creates a claim file there, and holds the
 * lock if that is then the only one. It writes the new content to its claim and renames that over the file, which also
 * unlocks. So it is safe to delete the claim of a process that died or stalled: if it wakes, it has nothing to rename.
 */

export const LOCK_SUFFIX = '.lock'
const STALE_MS = 2000
const TIMEOUT_MS = 10_000
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)

function isStale(claim: string): boolean {
  const [host, pid, time] = claim.split('-')
  if (!(Math.abs(Date.now() - Number(time)) < STALE_MS)) return true
  try {
    if (host === HOST) process.kill(Number(pid), 0)
    return false
  } catch (error) {
    return codeOf(error) === 'ESRCH'
  }
}

/** Deletes the stale claims, and tells whether none but `own` remains. */
async function isAlone(lock: string, own?: string): Promise<boolean> {
  const others = ((await readdir(lock).catch(unlessMissing)) ?? []).filter((claim) => claim !== own)
  const stale = others.filter(isStale)
  for (const claim of stale) await unlink(join(lock, claim)).catch(unlessMissing)
  // If a stale claim was already gone, its owner has finished writing, and what is read next includes that write.
  return others.length === stale.length
}

const removeIfEmpty = (lock: string): Promise<void> => rmdir(lock).catch(() => {})

export async function removeStaleLock(lock: string): Promise<void> {
  if (await isAlone(lock)) await removeIfEmpty(lock)
}

type Edit = () => Promise<string | undefined>

async function attempt(file: string, edit: Edit): Promise<'written' | 'unchanged' | 'busy'> {
  const lock = file + LOCK_SUFFIX
  const claim = [HOST, process.pid, Date.now(), randomBytes(6).toString('hex')].join('-')
  let draft: FileHandle | undefined
  let isRenamed = false
  try {
    await mkdir(lock, { recursive: true, mode: 0o700 }).catch(unlessMissing)
    draft = await open(join(lock, claim), 'wx', 0o600).catch(unlessMissing)
    if (!draft || !(await isAlone(lock, claim))) return 'busy'
    const text = await edit()
    if (text === undefined) return 'unchanged'
    await draft.writeFile(text)
    await draft.datasync()
    await draft.close()
    isRenamed = (await rename(join(lock, claim), file).then(() => true, unlessMissing)) ?? false
    return isRenamed ? 'written' : 'busy'
  } finally {
    await draft?.close()
    if (draft && !isRenamed) await unlink(join(lock, claim)).catch(() => {})
    await removeIfEmpty(lock)
  }
}

/** Replaces the file with the result of `edit`, with no other process writing in between. False if there is none. */
export async function rewrite(file: string, edit: Edit): Promise<boolean> {
  const giveUpAt = Date.now() + TIMEOUT_MS
  for (let tries = 1; Date.now() < giveUpAt; tries++) {
    const outcome = await attempt(file, edit)
    if (outcome !== 'busy') return outcome === 'written'
    await setTimeout(Math.random() * Math.min(2 ** tries, 32))
  }
  throw storeTooSlow()
}
