import { createRequire } from 'node:module'
import { unknownFormat } from './errors.ts'
import type { StoredFlash } from './flashes.ts'

export const FORMAT = 1

export interface SessionData {
  version: typeof FORMAT
  user?: string | undefined
  state: Record<string, unknown>
  flashes?: StoredFlash[] | undefined
}

/** A session as express-session stores it. Other fields are the host's. */
export interface SessionRecord {
  cookie?: { expires?: Date | string | null }
  webdyne?: SessionData
}

export const END = Symbol('end')

/** Returns the record to write, `END` to remove it, or nothing to leave it. It may run more than once. */
export type Change = (current: SessionRecord | undefined) => Promise<SessionRecord | typeof END | undefined>

export interface Store {
  /** Runs one change at a time for each id. False if nothing was written, or the session ended meanwhile. */
  update(id: string, change: Change): Promise<boolean>
}

export function dataOf(record: SessionRecord | null | undefined): SessionData | undefined {
  const data = record?.webdyne
  if (data && data.version !== FORMAT) throw unknownFormat('The session', data.version)
  return data
}

export const expiryOf = ({ cookie }: SessionRecord): number =>
  cookie?.expires ? new Date(cookie.expires).getTime() : Number.POSITIVE_INFINITY

export const ifLive = (record: SessionRecord | undefined): SessionRecord | undefined =>
  record && Date.now() < expiryOf(record) ? record : undefined

interface Cookie {
  expires: Date | null
  serialize(name: string, value: string): string
}

let expressSession: { Cookie: new (options: object) => Cookie } | undefined

/** express-session's own class, whose getters its stores read. A site that stores nothing never loads it. */
export function createCookie(options: { maxAge?: number; expires?: Date; secure?: boolean }): Cookie {
  expressSession ??= createRequire(import.meta.url)('express-session') as NonNullable<typeof expressSession>
  return new expressSession.Cookie({ sameSite: 'lax', ...options })
}
