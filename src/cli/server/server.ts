import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http'
import { Server as NetServer, type Socket } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { http } from '../../node-http.ts'
import { attachTo, closeIdleSockets, proxiedRequests } from '../../tooling/index.ts'
import { logging } from './access-log.ts'
import type { ServerOptions } from './flags.ts'

/** Longer than load balancers keep an idle connection, or one could send a request down it just as it closes. */
const KEEP_ALIVE_MS = 75_000
const SWEEP_MS = 50
/** For extensions and the cache to close, once the requests are over. */
export const CLOSE_MS = 5000

type Proxied = IncomingMessage & { originalUrl?: string; res?: ServerResponse }

const asExpress =
  (listener: RequestListener): RequestListener =>
  (req: Proxied, res) => {
    req.originalUrl = req.url
    req.res = res
    listener(req, res)
  }

const isEventStream = (res: ServerResponse): boolean =>
  res.headersSent && String(res.getHeader('content-type')).startsWith('text/event-stream')

/** A `node:http` server that can finish its requests before it stops. */
export class GracefulServer {
  readonly http: Server
  readonly #graceMs: number
  readonly #sockets = new Set<Socket>()
  /** The responses that may become event streams, which never end by themselves. */
  readonly #streams = new Set<ServerResponse>()
  #isStopping = false

  constructor(listener: RequestListener, { trust, log, graceMs }: ServerOptions) {
    const logged = log ? logging(listener) : listener
    const answer = trust ? asExpress(logged) : logged
    this.#graceMs = graceMs
    const options = { keepAliveTimeout: KEEP_ALIVE_MS, ...(trust && { IncomingMessage: proxiedRequests(trust) }) }
    this.http = http.createServer(options, (req, res) => {
      if (this.#isStopping) res.setHeader('Connection', 'close')
      if (req.headers.accept?.includes('event-stream')) track(this.#streams, res)
      answer(req, res)
    })
    this.http.on('connection', (socket) => track(this.#sockets, socket))
    attachTo(this.http)
  }

  /** Takes no more connections, waits out the grace period at most, and then closes the site. */
  async stop(site: { close(): Promise<void> }): Promise<void> {
    this.#isStopping = true
    // Not `http.close()`, which also closes idle connections: see `#sweep`.
    NetServer.prototype.close.call(this.http)
    const deadline = performance.now() + this.#graceMs
    while (this.#sockets.size > 0 && performance.now() < deadline) {
      await setTimeout(SWEEP_MS)
      this.#sweep()
    }
    // This answers the requests that are still waiting, with 503.
    await Promise.race([site.close(), setTimeout(CLOSE_MS, undefined, { ref: false })])
    if (this.#sockets.size > 0) await setTimeout(SWEEP_MS)
    this.http.closeAllConnections()
  }

  #sweep(): void {
    closeIdleSockets()
    for (const res of this.#streams) if (isEventStream(res) && !res.writableEnded) res.end()
    // Node counts a connection as idle once its response has ended, even if a slow client has yet to be sent most of it.
    if (![...this.#sockets].some((socket) => socket.writableLength > 0)) this.http.closeIdleConnections()
    // Browsers open connections ahead of need, and Node does not count those as idle.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy()
  }
}

function track<Item extends Socket | ServerResponse>(open: Set<Item>, item: Item): void {
  open.add(item)
  item.once('close', () => open.delete(item))
}
