import type { Backend } from './backend.ts'
import { dataOf, END, FORMAT, type SessionRecord } from './record.ts'
import type { Changes } from './state.ts'

/** What a request has done to its session since the last save. */
export interface Plan {
  /** The id in the store, if any, and the id from now on, if any. */
  from: string | undefined
  to: string | undefined
  isLoggedOut: boolean
  user: string | undefined
  changes: Changes
  /** What a login starts from if the old session has ended meanwhile. */
  fallback: Record<string, unknown> | undefined
}

/** False if the session ended while the request ran, and so stays ended. */
export async function save(
  backend: Backend,
  { from, to, isLoggedOut, user, changes, fallback }: Plan,
): Promise<boolean> {
  if (from !== undefined && from === to) {
    return backend.update(from, async (current) => {
      const data = dataOf(current)
      return (
        current && backend.recordOf(from, { ...data, version: FORMAT, state: changes.appliedTo(data?.state) }, current)
      )
    })
  }
  const begin = async (old: SessionRecord | undefined): Promise<void> => {
    if (to === undefined) return
    const state = changes.appliedTo(isLoggedOut ? undefined : old ? dataOf(old)?.state : fallback)
    await backend.update(to, async () => backend.recordOf(to, { version: FORMAT, user, state }, undefined))
  }
  if (from === undefined) await begin(undefined)
  else {
    // The new one is written first, so that a failure between the two loses nothing.
    await backend.update(from, async (old) => {
      await begin(old)
      return old && END
    })
  }
  return true
}
