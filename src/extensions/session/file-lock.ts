import { createHash, randomBytes } from 'node:crypto'
import { type FileHandle, mkdir, open, readdir, rename, rmdir, unlink } from 'node:fs/promises'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { storeTooSlow } from './errors.ts'

/*
 * The lock on a file is a folder beside it. Each process that wants it puts a claim there, and holds it if its claim is
 * then the only one. The claim is also the draft of the new content, and renaming it over the file both writes and
 * unlocks. So the claim of a process that died or stalled can safely be deleted: should it wake, it has nothing to rename.
 */

export const LOCK_SUFFIX = '.lock'
const STALE_MS = 2000
const TIMEOUT_MS = 10_000
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error
}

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

/** Deletes the stale claims, and tells whether `own` is left alone. */
async function isAlone(lock: string, own?: string): Promise<boolean> {
  const others = ((await readdir(lock).catch(unlessMissing)) ?? []).filter((claim) => claim !== own)
  const stale = others.filter(isStale)
  for (const claim of stale) await unlink(join(lock, claim)).catch(unlessMissing)
  // A claim that was gone when it was to be deleted has been renamed, which is before anything that follows.
  return others.length === stale.length
}

const removeIfEmpty = (lock: string): Promise<void> => rmdir(lock).catch(() => {})

export async function removeStaleLock(lock: string): Promise<void> {
  if (await isAlone(lock)) await removeIfEmpty(lock)
}

type Edit = () => Promise<string | undefined>

async function attempt(file: string, edit: Edit): Promise<'written' | 'left' | 'busy'> {
  const lock = file + LOCK_SUFFIX
  const claim = [HOST, process.pid, Date.now(), randomBytes(6).toString('hex')].join('-')
  let draft: FileHandle | undefined
  let isRenamed = false
  try {
    await mkdir(lock, { recursive: true, mode: 0o700 }).catch(unlessMissing)
    draft = await open(join(lock, claim), 'wx', 0o600).catch(unlessMissing)
    if (!draft || !(await isAlone(lock, claim))) return 'busy'
    const text = await edit()
    if (text === undefined) return 'left'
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

/** Replaces the file with what `edit` gives, with no other process writing in between. False if it gave nothing. */
export async function rewrite(file: string, edit: Edit): Promise<boolean> {
  const giveUpAt = Date.now() + TIMEOUT_MS
  for (let tries = 1; Date.now() < giveUpAt; tries++) {
    const outcome = await attempt(file, edit)
    if (outcome !== 'busy') return outcome === 'written'
    await setTimeout(Math.random() * Math.min(2 ** tries, 32))
  }
  throw storeTooSlow()
}
