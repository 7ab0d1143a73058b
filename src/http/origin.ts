import type { IncomingMessage } from 'node:http'
import { crossOrigin } from '../diagnostics/request-errors.ts'
import { hostOf } from '../runtime/request/connection.ts'
import { isHandshake } from '../runtime/request/handshake.ts'

/** Refuses a request that may change something or open a WebSocket, if a browser says that another origin made it. */
export function assertSameOrigin(req: IncomingMessage, trustedOrigins: ReadonlySet<string>): void {
  // OPTIONS is not exempt: any site can cause a preflight, and a page may act on whatever is not a GET.
  if (req.method === 'GET' ? !isHandshake(req.headers) : req.method === 'HEAD') return
  const { origin, 'sec-fetch-site': site } = req.headers
  // Browsers send Sec-Fetch-Site only to HTTPS and localhost. `none` is the visitor's own doing, such as a bookmark.
  const isOwn = site ? site === 'same-origin' || site === 'none' : !origin || isAtHost(origin, hostOf(req))
  if (!isOwn && !(origin && trustedOrigins.has(origin))) throw crossOrigin(origin)
}

/** Schemes are not compared, since a proxy that ends TLS hides the real one. */
function isAtHost(origin: string, host: string): boolean {
  try {
    const from = new URL(origin)
    return from.host !== '' && from.host === new URL(`${from.protocol}//${host}`).host
  } catch {
    return false
  }
}
