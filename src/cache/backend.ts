import type { Awaitable } from '../runtime/steps.ts'
import type { Entry } from './entry.ts'

/** What a backend holds for one key. */
export interface Snapshot {
  entry: Entry | undefined
  /** The purge token of each scope, from the root down. */
  tokens: Array<string | undefined>
  /** Tokens of this process's own purges that the backend has not stored yet. */
  unsaved: string[]
}

/** A place where processes share output: `cacheDir` or `cacheStore`. It reports its faults, and never throws. */
export interface Backend {
  /** Whether `read` would return a promise at present. */
  readonly isAsync: boolean
  /** How long its output may be used, in milliseconds. */
  readonly maxAge: number
  /** Returns `known` itself if that is what it holds. `shared` is from the backend before it, which more processes see. */
  read(key: string, scopes: string[], known: Entry | undefined, shared: Snapshot | undefined): Awaitable<Snapshot>
  /** Writes in the background. It returns a promise if the write is worth a short wait. */
  write(entry: Entry, ttl: number): Promise<unknown> | undefined
  /** Takes effect for `read` as soon as it is called. */
  purge(scope: string, token: string): Awaitable<void>
  /** Finishes the writes that are waiting. */
  close(): Promise<void>
}
