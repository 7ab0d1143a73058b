import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'

/** Sends a whole response. Headers that are passed to `writeHead` would be hidden from the host's `res.getHeader`. */
export function respond(res: ServerResponse, status: number, headers: OutgoingHttpHeaders = {}, body?: Buffer): void {
  for (const name in headers) res.setHeader(name, headers[name] as OutgoingHttpHeader)
  res.writeHead(status)
  res.end(res.req.method === 'HEAD' ? undefined : body)
}
