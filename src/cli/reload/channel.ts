import { randomBytes } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { WebSocket } from 'ws'
import { acceptSocket, isHandshake } from '../../tooling/index.ts'

export const SCRIPT_PATH = '/_webdyne/reload.js'
const SOCKET_PATH = '/_webdyne/reload'

const CLIENT = `(() => {
  const script = document.currentScript
  const { version, method } = script.dataset
  script.remove()
  const mark = Symbol.for('webdyne.reload')
  if (window[mark]) return
  window[mark] = true

  function reload() {
    // Reloading the answer to a form would send the form again.
    if (method === 'GET') location.reload()
    else location.replace(location.href.split('#')[0])
  }

  function connect() {
    const socket = new WebSocket(location.origin.replace('http', 'ws') + '${SOCKET_PATH}')
    socket.onmessage = ({ data }) => data === version || reload()
    socket.onclose = () => setTimeout(connect, 500)
  }
  connect()
})()
`

/**
 * Tells browsers the site's version, when they connect and when it changes. A page of another version reloads.
 * It uses WebSockets, which do not count towards a browser's six connections to a host, as event streams would.
 */
export class ReloadChannel {
  readonly #sockets = new Set<WebSocket>()
  #version = ''

  constructor() {
    this.announce()
  }

  get version(): string {
    return this.#version
  }

  /** False if the request is not for this channel. */
  accept(req: IncomingMessage, res: ServerResponse): boolean {
    if (req.url !== SOCKET_PATH || !isHandshake(req.headers)) return false
    const client = acceptSocket(req, res, 1)
    if (client) this.#sockets.add(client)
    client?.on('close', () => this.#sockets.delete(client)).send(this.#version)
    return true
  }

  announce(): void {
    this.#version = randomBytes(8).toString('hex')
    for (const client of this.#sockets) client.send(this.#version)
  }

  close(): void {
    for (const client of this.#sockets) client.terminate()
  }
}

export function sendClient(res: ServerResponse): void {
  res.writeHead(200, { 'Content-Type': 'text/javascript; charset=utf-8', 'Cache-Control': 'no-cache' }).end(CLIENT)
}
