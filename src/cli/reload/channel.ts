import { randomBytes } from 'node:crypto'
import type { Server, ServerResponse } from 'node:http'
import { WebSocketServer } from 'ws'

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
  readonly #sockets = new WebSocketServer({ noServer: true, path: SOCKET_PATH, maxPayload: 1 })
  #version = ''

  constructor() {
    this.announce()
  }

  get version(): string {
    return this.#version
  }

  attach(server: Server): void {
    server.on('upgrade', (req, socket, head) => {
      if (req.url === SOCKET_PATH) {
        this.#sockets.handleUpgrade(req, socket, head, (client) => client.on('error', () => {}).send(this.#version))
        return
      }
      // Some clients offer HTTP/2 in this way. The request is read again without the offer.
      const lines = req.rawHeaders.flatMap((name, index) =>
        index % 2 || /^upgrade$/i.test(name) ? [] : `${name}: ${req.rawHeaders[index + 1]}\r\n`,
      )
      const start = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${lines.join('')}\r\n`
      socket.unshift(Buffer.concat([Buffer.from(start, 'latin1'), head]))
      server.emit('connection', socket)
    })
  }

  announce(): void {
    this.#version = randomBytes(8).toString('hex')
    for (const client of this.#sockets.clients) client.send(this.#version)
  }

  close(): void {
    for (const client of this.#sockets.clients) client.terminate()
    this.#sockets.close()
  }
}

export function sendClient(res: ServerResponse): void {
  res.writeHead(200, { 'Content-Type': 'text/javascript; charset=utf-8', 'Cache-Control': 'no-cache' }).end(CLIENT)
}
