import type { Backend } from './backend.ts'
import { dataOf, END, type SessionData, type SessionRecord } from './record.ts'

/** What a request has done to its session since the last save. */
export interface Plan {
  /** The id in the store, if any. */
  from: string | undefined
  /** The id from now on, if any. */
  to: string | undefined
  isLogout: boolean
  /** Takes a failure to write what follows a logout, if the page should not fail for it. */
  onLoss: ((error: unknown) => void) | undefined
  /** What a new id starts from, if the store has nothing under the old one. */
  fallback: SessionData | undefined
  apply(stored: SessionData | undefined): SessionData
}

/** False if the session ended while the request ran. It then stays ended. */
export async function save(backend: Backend, { from, to, isLogout, onLoss, fallback, apply }: Plan): Promise<boolean> {
  if (from !== undefined && from === to)
    return backend.update(from, async (current) => current && backend.recordOf(from, apply(dataOf(current)), current))
  const begin = async (old?: SessionRecord): Promise<void> => {
    if (to !== undefined)
      await backend.update(to, async () => backend.recordOf(to, apply(old ? dataOf(old) : fallback)))
  }
  // A login writes the new session first, so that a failure loses nothing. A logout stands even if the store is full.
  if (from !== undefined) {
    await backend.update(from, async (old) => {
      if (!isLogout) await begin(old)
      return old && END
    })
  }
  if (isLogout) await begin().catch(onLoss)
  else if (from === undefined) await begin()
  return true
}
