import { randomBytes } from 'node:crypto'
import type { SessionData, SessionRecord, Store } from './record.ts'

export interface Found {
  id: string
  record: SessionRecord
  /** Whether it should be saved even unchanged, to put off its expiry. */
  isAging: boolean
}

/** Ties one request to its stored session: through a cookie of ours, or through the host's `req.session`. */
export interface Backend extends Store {
  /** Fetches ahead what `find` could not get at once. Never rejects. */
  prefetch?(): Promise<void> | undefined
  /** The session that the request came with. */
  find(): Found | undefined
  /** An id for a session that begins. With `mustDiffer`, one that the visitor cannot have had. */
  createId(mustDiffer: boolean): string
  /** Told of a logout, after which nothing may be carried over to a new session. */
  forget?(): void
  /** What to store for this id. `current` is what is there now. */
  recordOf(id: string, data: SessionData, current: SessionRecord | undefined): SessionRecord
  /** Has the response tell the browser of the id, or that there is no session any more. */
  announce(id: string | undefined): void
}

export const randomId = (): string => randomBytes(24).toString('base64url')
