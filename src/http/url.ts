import type { IncomingMessage } from 'node:http'
import type { Settings } from '../options/index.ts'
import { forwardedHeader } from '../runtime/request/connection.ts'
import { rooted } from '../runtime/request/variables.ts'

/** What Express adds, if the request came through it. */
export type Incoming = IncomingMessage & { baseUrl?: string; originalUrl?: string }

const PLAIN_SEGMENTS = /^(?:\/(?!\.\.?(?:\/|$))[\w.~-]+)+$/

export const isRead = ({ method }: IncomingMessage): boolean => method === 'GET' || method === 'HEAD'

export function pathOf(url: string): string {
  const mark = url.indexOf('?')
  const path = mark === -1 ? url : url.slice(0, mark)
  // A request may name its origin, as to a proxy.
  return path[0] === '/' ? path : path.replace(/^[a-z][a-z\d+.-]*:\/\/[^/]*\/?/i, '/')
}

/** What a trusted proxy says that it took off the front of the path. */
export function prefixOf(req: IncomingMessage, { forwardedPrefix }: Settings): string {
  const prefix = forwardedPrefix && forwardedHeader(req, 'x-forwarded-prefix')?.replace(/\/$/, '')
  return prefix && PLAIN_SEGMENTS.test(prefix) ? prefix : ''
}

/** Express gives the path `/` both for `/site/` and for a bare `/site`, where relative links would go wrong. */
export const isBareMount = ({ baseUrl, originalUrl = '' }: Incoming): boolean =>
  !!baseUrl && pathOf(originalUrl).endsWith(baseUrl)

/** The path and query as the visitor sees them. It has what the host took off the front, but follows any other rewrite. */
export function publicUrlOf(req: Incoming, prefix: string): string {
  const { url = '/', baseUrl = '', originalUrl = url } = req
  const path = pathOf(url)
  const isTail = pathOf(originalUrl).endsWith(path) || (path === '/' && isBareMount(req))
  return prefix + rooted(isTail ? originalUrl : baseUrl + rooted(url))
}
