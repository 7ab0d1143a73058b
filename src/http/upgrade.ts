import type { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import type { Socket } from 'node:net'
import onHeaders from 'on-headers'
import type { WebSocket } from 'ws'
import { http } from '../node-http.ts'
import { isHandshake, type Upgrade, upgrades } from '../runtime/request/handshake.ts'

/* A WebSocket's handshake goes through the server's `request` listeners like any other GET, until a page accepts it. */

/** Whether a site may have a page that takes WebSockets at this URL. */
type Claim = (url: string) => boolean

/** How long a client has to answer a close, before its connection is cut. */
const CLOSE_TIMEOUT_MS = 3000
/** `ws` takes 0 for no limit, and keeps its limit in 32 bits. */
const MAX_PAYLOAD = 2 ** 31 - 1
/** `ws` writes these itself, or they describe a body. */
const HANDSHAKE_HEADER = /^(?:connection|upgrade|sec-websocket-.*|content-(?:length|type)|transfer-encoding)$/
/** Set before Express changes the response's prototype, so it keeps a shared hidden class. This saves 1 KB a socket. */
const LATER_FIELDS: object = { locals: undefined, statusCode: 200, statusMessage: undefined }

const claims = new WeakMap<EventEmitter, Claim[]>()

const ignore = (): void => {}

/** Routes the server's WebSocket handshakes to pages. `claim` picks the URLs, if other libraries use the server too. */
export function attachTo(server: EventEmitter, claim: Claim = () => true): void {
  if (claims.get(server)?.push(claim)) return
  const own = [claim]
  const { emit } = server
  claims.set(server, own)
  // Node emits the event only if it has a listener.
  server.on('upgrade', ignore)
  // Wrap `emit`: one listener cannot hide an event from another, and other libraries close sockets they do not know.
  server.emit = function (this: EventEmitter, event, ...args) {
    if (event !== 'upgrade') return emit.call(this, event, ...args)
    const [req, socket, head] = args as [IncomingMessage, Socket, Buffer]
    const passOn = server.listenerCount(event) > 1 ? () => emit.call(server, event, ...args) : undefined
    const isWebSocket = req.method === 'GET' && isHandshake(req.headers)
    if (isWebSocket && (!passOn || own.some((each) => each(req.url ?? '/')))) serveHandshake(server, req, head, passOn)
    else if (passOn) passOn()
    else serveWithoutUpgrade(server, req, socket, head)
    return true
  }
}

/** Some clients offer HTTP/2 with an upgrade. Node has stopped reading such a request, so it is read again without the offer. */
function serveWithoutUpgrade(server: EventEmitter, req: IncomingMessage, socket: Socket, head: Buffer): void {
  const lines = req.rawHeaders.flatMap((name, index) =>
    index % 2 || /^upgrade$/i.test(name) ? [] : `${name}: ${req.rawHeaders[index + 1]}\r\n`,
  )
  const start = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${lines.join('')}\r\n`
  socket.unshift(Buffer.concat([Buffer.from(start, 'latin1'), head]))
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket)
}

/** Whether the host's middleware refused the visitor. Any other status means that the URL is not a page's. */
const isRefusal = (status: number): boolean => status >= 300 && status !== 400 && status !== 404

/** `passOn` hands the socket to other libraries. A site does not know where it is mounted, so its claim may be wrong. */
function serveHandshake(server: EventEmitter, req: IncomingMessage, head: Buffer, passOn?: () => void): void {
  const { socket, url } = req
  const res = Object.assign(new http.ServerResponse(req), LATER_FIELDS)
  const upgrade: Upgrade = { head, isClaimed: false }
  socket.on('error', ignore)
  try {
    res.assignSocket(socket)
  } catch {
    // The handshake was pipelined, and the socket is still busy with an earlier response.
    socket.destroy()
    return
  }
  res.shouldKeepAlive = false
  socket.on('drain', forwardDrain)
  res.on('finish', endConnection)
  upgrades.set(req, upgrade)
  if (passOn)
    onHeaders(res, () => {
      if (upgrade.isClaimed || isRefusal(res.statusCode)) return
      detach(res)
      req.url = url
      // `res.end()` corks the socket before it writes the headers.
      while (socket.writableCorked) socket.uncork()
      passOn()
      setImmediate(markClosed, res)
    })
  server.emit('request', req, res)
}

function forwardDrain(this: Socket & { _httpMessage?: ServerResponse }): void {
  this._httpMessage?.emit('drain')
}

function endConnection(this: ServerResponse): void {
  this.socket?.destroySoon()
}

/** Whatever is written to the response from now on goes nowhere. */
function detach(res: ServerResponse): void {
  const { req } = res
  upgrades.delete(req)
  res.off('finish', endConnection).detachSocket(req.socket.off('drain', forwardDrain))
}

/** Does for a detached response what Node does for one whose client has left. */
export function markClosed(res: ServerResponse): void {
  res.destroyed = true
  Object.defineProperties(res, { closed: { value: true }, writableFinished: { value: false } })
  res.emit('close')
}

let library: typeof import('ws') | undefined

/** Most sites have no WebSockets, and never load this. */
export function ws(): typeof import('ws') {
  library ??= createRequire(import.meta.url)('ws') as typeof import('ws')
  return library
}

/** Completes the handshake, with the headers that the response has been given. Undefined if it is faulty, or the client has left. */
export function acceptSocket(req: IncomingMessage, res: ServerResponse, maxBytes: number): WebSocket | undefined {
  const options = {
    noServer: true,
    clientTracking: false,
    closeTimeout: CLOSE_TIMEOUT_MS,
    maxPayload: Math.min(Math.max(maxBytes, 1), MAX_PAYLOAD),
    handleProtocols: ([first]: Set<string>) => String(res.getHeader('sec-websocket-protocol') ?? first),
  }
  const { head } = upgrades.get(req) as Upgrade
  let accepted: WebSocket | undefined
  ;new (ws().WebSocketServer)(options)
    .on('headers', (lines) => {
      detach(res)
      // The host's middleware sets its cookies on the first call, and saves its session on the second.
      res.writeHead(101).end()
      for (const [name, value = []] of Object.entries(res.getHeaders()))
        if (!HANDSHAKE_HEADER.test(name)) for (const each of [value].flat()) lines.push(`${name}: ${each}`)
    })
    .handleUpgrade(req, req.socket, head, (socket) => {
      // A client's fault closes its socket, with a code that says what it was.
      accepted = socket.on('error', ignore)
      req.socket.off('error', ignore)
    })
  return accepted
}
