import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { basename, dirname } from 'node:path'
import send from 'send'
import { respond } from './respond.ts'
import { isRead } from './url.ts'

export interface AssetOptions {
  /** For a guarded file: shared caches must not keep it, and the browser must ask each time. */
  isPrivate?: boolean
  /** For a URL whose content never changes. */
  immutable?: boolean
}

interface SendError extends Error {
  status?: number
  headers?: OutgoingHttpHeaders
}

const ONE_YEAR_MS = 365 * 24 * 60 * 60 * 1000

/** Takes back the file's headers, which would be wrong for any other answer. */
function restoreHeaders(res: ServerResponse, headers: OutgoingHttpHeaders): void {
  for (const name of res.getHeaderNames()) {
    const value = headers[name]
    if (value === undefined) res.removeHeader(name)
    else if (value !== res.getHeader(name)) res.setHeader(name, value)
  }
}

/** Sends a file that has already been approved, with ranges and validators. One that has gone goes to `next()`. */
export function sendAsset(
  req: IncomingMessage,
  res: ServerResponse,
  file: string,
  next: (error?: unknown) => void,
  { isPrivate = false, immutable = false }: AssetOptions = {},
): void {
  const { statusCode } = res
  const headers = res.getHeaders()
  const maxAge = immutable ? ONE_YEAR_MS : 0
  // A page may send a file as its answer to a POST, or with another status.
  const isReusable = isRead(req) && statusCode === 200
  const options = { acceptRanges: isReusable, etag: isReusable, lastModified: isReusable, immutable, maxAge }

  send(req, encodeURIComponent(basename(file)), { root: dirname(file), dotfiles: 'allow', ...options })
    .on('headers', () => {
      res.setHeader('X-Content-Type-Options', 'nosniff')
      const isStricter = /\bno-store\b/.test(String(headers['cache-control']))
      if (isPrivate && !isStricter) res.setHeader('Cache-Control', 'private, no-cache')
    })
    .on('directory', () => next())
    .on('error', (error: SendError) => {
      if (res.headersSent) return res.destroy()
      restoreHeaders(res, headers)
      res.statusCode = statusCode
      // A failed range or precondition is an answer in itself, not a fault for the host to log.
      if (error.status === 412 || error.status === 416) return respond(res, error.status, error.headers)
      return error.status === 404 ? next() : next(error)
    })
    .pipe(res)
}
