import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import { http } from '../node-http.ts'

const { write, end } = http.ServerResponse.prototype

/** Whether a body goes straight to the network. Middleware or a mock in between may want it whole, or keep its bytes. */
export function isDirect(res: ServerResponse): boolean {
  // This comes first, since HTTP/2's stand-in for a socket throws when it is asked for `write`.
  if (res.write !== write || res.end !== end) return false
  const { socket } = res
  return socket?.write === Socket.prototype.write && socket._write === Socket.prototype._write
}

/** Calls back once the system has taken all of a response that has ended. It never does if the visitor leaves first. */
export function whenSent(res: ServerResponse, callback: () => void): void {
  if (res.writableFinished) callback()
  else res.once('finish', callback)
}

/** Sends a whole response. Headers that are passed to `writeHead` would be hidden from the host's `res.getHeader`. */
export function respond(
  res: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders = {},
  chunks: Buffer[] = [],
): void {
  for (const name in headers) res.setHeader(name, headers[name] as OutgoingHttpHeader)
  res.writeHead(status)
  const last = res.req.method === 'HEAD' ? -1 : chunks.length - 1
  // Node holds these back until `end`, and sends them all in one system call.
  for (let index = 0; index < last; index++) res.write(chunks[index])
  res.end(last === -1 ? undefined : chunks[last])
}
