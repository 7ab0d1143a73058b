import type { ServerResponse } from 'node:http'
import onHeaders from 'on-headers'
import { respond } from './respond.ts'
import { type Incoming, isRead, publicUrlOf } from './url.ts'

/** The status and headers of a redirect to the same path, with or without a slash at its end. */
function slashRedirect(req: Incoming, prefix: string, slash: '/' | '') {
  const Location = publicUrlOf(req, prefix).replace(/\/?(?=\?|$)/, slash)
  return { status: isRead(req) ? 301 : 308, headers: { Location, 'Cache-Control': 'no-cache' } }
}

export function redirectSlash(req: Incoming, res: ServerResponse, prefix: string, slash: '/' | ''): void {
  const { status, headers } = slashRedirect(req, prefix, slash)
  respond(res, status, { ...headers, 'Content-Length': 0 })
}

/** Lets the host's later routes answer `/a/`. If the answer turns out to be 404, it becomes a redirect to `/a`. */
export function dropSlashIfNotFound(req: Incoming, res: ServerResponse, prefix: string): void {
  const { status, headers } = slashRedirect(req, prefix, '')
  onHeaders(res, () => {
    if (res.statusCode !== 404) return
    res.statusCode = status
    if (Object.hasOwn(res, 'statusMessage')) res.statusMessage = ''
    for (const [name, value] of Object.entries(headers)) res.setHeader(name, value)
  })
}

/** htmx would resolve a relative location against the page that the visitor sees, and not against the request. */
export function resolveLocation(location: string, req: Incoming, prefix: string): string {
  if (/^(?:\/|[a-z][a-z\d+.-]*:)/i.test(location)) return location
  const { href, origin } = new URL(location, `http://localhost${publicUrlOf(req, prefix)}`)
  // A second leading slash would name another host.
  return href.slice(origin.length).replace(/^\/\//, '/.//')
}
