import { randomBytes } from 'node:crypto'
import type { SessionData, SessionRecord, Store } from './record.ts'

/** A request's session, as it was found. */
export interface Found {
  id: string
  data: SessionData | undefined
  /** False for one that the host has filled and not yet saved. */
  isStored: boolean
  /** Whether to save it even if it is unchanged, to put off its expiry. */
  needsRenewal?: boolean
}

/** Ties one request to its stored session: through a cookie of our own, or through the host's `req.session`. */
export interface Backend extends Store {
  /** Fetches what `find` cannot get synchronously. Never rejects. */
  prefetch?(): Promise<void>
  find(): Found | undefined
  /** What the host has done to `req.session` since `find`, if anything. */
  hostChange?(): 'replaced' | 'destroyed' | undefined
  /** Returns the id for a session that begins. A login's is always one that the visitor cannot have had. */
  createId(isLogin: boolean): string
  logout?(): void
  /** What to store under `id`, in place of `current`. */
  recordOf(id: string, data: SessionData, current?: SessionRecord): SessionRecord
  /** Prepares the response to carry the session, or to end it if there is no `id`. */
  publish(id: string | undefined, data: SessionData, isSaved: boolean): void
  /** Runs when all is saved and the response is about to end. */
  beforeEnd?(): void
  /** The save failed, or the session had ended: the host must not store it either. */
  abandon?(): void
}

export const randomId = (): string => randomBytes(24).toString('base64url')
