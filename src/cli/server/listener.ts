import type { RequestListener, ServerResponse } from 'node:http'
import type { WebDyneError } from '../../index.ts'
import { http } from '../../node-http.ts'
import { publicMessage, type RunningSite, withLocation } from '../../tooling/index.ts'

/** Headers that describe the body that the failure replaces. */
const CONTENT_HEADER = /^(?:content-(?!security)|etag$|last-modified$|expires$)/

/** A plain 404, or an error's status with what a visitor may be told. */
export function sendFailure(res: ServerResponse, error: WebDyneError | undefined): void {
  if (res.headersSent) {
    if (!res.writableEnded) res.destroy()
    return
  }
  const text = `${error ? publicMessage(error) : http.STATUS_CODES[404]}\n`
  for (const name of res.getHeaderNames()) if (CONTENT_HEADER.test(name)) res.removeHeader(name)
  res.writeHead(error?.status ?? 404, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Length': Buffer.byteLength(text),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  })
  res.end(text)
}

/** The site as a whole server, with nothing after it. */
export function listenerOf(site: RunningSite, send = sendFailure): RequestListener {
  return (req, res) =>
    site.handle(req, res, (thrown) => {
      const error = thrown === undefined ? undefined : withLocation(thrown)
      if (error && error.status >= 500) site.log(error, req)
      send(res, error)
    })
}
