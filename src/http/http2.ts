import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, ServerHttp2Stream } from 'node:http2'
import { http } from '../node-http.ts'

/** HTTP/2 has no such headers (RFC 9113, 8.2.2), and Node throws when it is asked to send one. */
const CONNECTION_HEADER = /^(?:connection|http2-settings|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/i

/** The request's stream, if it came over `node:http2`. */
export const http2StreamOf = (req: IncomingMessage): ServerHttp2Stream | undefined =>
  req.httpVersionMajor === 2 ? (req as Partial<Pick<Http2ServerRequest, 'stream'>>).stream : undefined

/** Gives the request and response of `node:http2` what our code, Express and `send` expect of those of `node:http`. */
export function adaptHttp2(req: IncomingMessage, res: ServerResponse): void {
  const stream = http2StreamOf(req)
  if (!stream || Object.hasOwn(res, 'closed')) return
  const authority = req.headers[':authority']
  if (typeof authority === 'string') req.headers.host = authority
  const { setHeader } = res
  const getters = {
    // Node's own getter gives undefined once the stream has closed, which `on-finished` takes for "not yet open".
    socket: () => req.socket,
    closed: () => stream.destroyed,
    destroyed: () => stream.destroyed,
    writableNeedDrain: () => stream.writableNeedDrain,
    // Node finishes a stream that the client has cancelled, too.
    writableFinished: () => res.writableEnded && !stream.aborted && stream.writableFinished,
  }
  for (const [name, get] of Object.entries(getters)) Object.defineProperty(res, name, { get, configurable: true })
  // Node accepts a line break, or a list where only one value may be, and fails later, when nothing can be sent at all.
  res.setHeader = (name, value) => {
    http.validateHeaderName(name)
    http.validateHeaderValue(name, value as string)
    const isList = Array.isArray(value) && name.toLowerCase() !== 'set-cookie'
    if (!CONNECTION_HEADER.test(name)) setHeader.call(res, name, isList ? value.join(', ') : value)
    return res
  }
}
