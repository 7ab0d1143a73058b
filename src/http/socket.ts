import type { Socket } from 'node:net'
import type { WebSocket } from 'ws'
import type { WebDyneError } from '../diagnostics/error.ts'
import { publicMessage } from '../diagnostics/run-errors.ts'
import type { SocketAnswer } from '../pipeline/answer.ts'
import type { SiteContext } from '../pipeline/site.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import { isAbort, pump, type Sink } from './pump.ts'
import { dataOf, frameOf } from './socket-format.ts'
import { acceptSocket, markClosed } from './upgrade.ts'

/** Close codes. htmx reconnects after the last three. */
const NORMAL = 1000
const REFUSED = 1008
const FAILED = 1011
const RESTART = 1012
const TRY_AGAIN = 1013

/** Below the 60 seconds of silence after which most proxies close a connection. */
const PING_MS = 25_000
/** A client that leaves this much unread is closed. Only replies add up to it, since the generator waits. */
const MAX_UNSENT_BYTES = 8 * 2 ** 20
/** No more is read from a client while this many of its messages wait for their turn. */
const MAX_WAITING = 8
/** How long a client's last messages have to be handled after it has left, before `self.signal` aborts. */
const LAST_MESSAGES_MS = 1000
/** A close frame holds 123 bytes of text. */
const MAX_REASON_BYTES = 123

const open = new Set<PageSocket>()
let pinger: NodeJS.Timeout | undefined
let corked: Socket[] = []

function pingAll(): void {
  for (const socket of open) socket.ping()
}

function uncorkAll(): void {
  const sockets = corked
  corked = []
  for (const socket of sockets) socket.uncork()
}

/** For a server that is stopping: closes each of the process's sockets that is not in the middle of a message. */
export function closeIdleSockets(): void {
  for (const socket of open) if (!socket.isBusy) socket.close(RESTART)
}

/** Accepts the handshake, and runs the page's socket until it closes. */
export function openSocket(ctx: SiteContext, answer: SocketAnswer): void {
  const client = acceptSocket(ctx.req, ctx.res, ctx.site.settings.postMax)
  if (client) new PageSocket(ctx, answer, client).start()
}

/** An open WebSocket. There may be many thousands, so one that is idle holds no timer, signal or queue. */
class PageSocket implements Sink {
  isOver = false
  readonly #ctx: SiteContext
  readonly #answer: SocketAnswer
  readonly #client: WebSocket
  readonly #socket: Socket
  /** The client's messages that have not been handled yet, while there are any. */
  #inbox: unknown[] | undefined
  #onDrain: (() => void) | undefined
  #isAlive = true

  constructor(ctx: SiteContext, answer: SocketAnswer, client: WebSocket) {
    this.#ctx = ctx
    this.#answer = answer
    this.#client = client
    this.#socket = ctx.req.socket
  }

  get isBusy(): boolean {
    return this.#inbox !== undefined
  }

  start(): void {
    const { events, receive } = this.#answer
    const client = this.#client
    open.add(this)
    pinger ??= setInterval(pingAll, PING_MS).unref()
    client.on('close', this.#onClose.bind(this)).on('pong', this.#onPong.bind(this))
    if (receive) client.on('message', this.#onMessage.bind(this))
    this.#ctx.deadline.watch(this)
    if (events) pump(events, this).then(this.#onDone.bind(this), this.#fail.bind(this))
  }

  send(value: unknown): Awaitable<void> {
    const frame = frameOf(value)
    if (frame instanceof Promise) return frame.then((ready) => this.#writeAndWait(ready))
    return this.#writeAndWait(frame)
  }

  /** The site is closing, a message has timed out, or a subscription has missed some. */
  onStop(error: WebDyneError): void {
    if (error.code === 'timeout') this.#fail(error)
    else this.close(error.code === 'closing' ? RESTART : TRY_AGAIN)
  }

  ping(): void {
    if (this.#isAlive || this.#client.isPaused) this.#client.ping()
    else this.close(TRY_AGAIN)
    this.#isAlive = false
  }

  close(code: number, reason = ''): void {
    if (this.isOver) return
    const bytes = Buffer.alloc(MAX_REASON_BYTES)
    this.#client.close(code, bytes.subarray(0, bytes.write(reason)))
    // The client's own close has to be read.
    this.#client.resume()
    this.#inbox?.splice(0)
    this.#end()
  }

  /** False if the client has fallen behind. What is written in one turn of the event loop goes out in one system call. */
  #write(frame: Buffer | undefined): boolean {
    if (!frame || this.#client.readyState !== this.#client.OPEN) return true
    const socket = this.#socket
    if (socket.writableCorked === 0) {
      socket.cork()
      if (corked.push(socket) === 1) process.nextTick(uncorkAll)
    }
    return socket.write(frame)
  }

  #writeAndWait(frame: Buffer | undefined): Awaitable<void> {
    return this.#write(frame) ? undefined : this.#drained()
  }

  async #drained(): Promise<void> {
    await new Promise<void>((resume) => {
      this.#onDrain = resume
      this.#socket.once('drain', resume)
    })
    // It has read something, so it is alive, even if our ping is still queued behind the data.
    this.#isAlive = true
  }

  #onPong(): void {
    this.#isAlive = true
  }

  #onMessage(bytes: Buffer, isBinary: boolean): void {
    if (this.isOver) return
    const data = dataOf(bytes, isBinary)
    if (!this.#inbox) void this.#handle([data])
    else if (this.#inbox.push(data) >= MAX_WAITING) this.#client.pause()
  }

  async #handle(inbox: unknown[]): Promise<void> {
    const client = this.#client
    this.#inbox = inbox
    try {
      while (inbox.length > 0) {
        const replying = after(this.#answer.receive?.(inbox.shift()), frameOf)
        const reply = replying instanceof Promise ? await this.#ctx.deadline.withTimeout(replying) : replying
        if (client.bufferedAmount > MAX_UNSENT_BYTES) this.close(TRY_AGAIN)
        else this.#write(reply)
      }
    } catch (error) {
      this.#fail(error)
    }
    this.#inbox = undefined
    // While reading is paused, its pong may be waiting unread.
    this.#isAlive ||= client.isPaused
    if (client.readyState === client.CLOSED) this.#end()
    else if (client.isPaused) client.resume()
  }

  #onDone(): void {
    this.close(NORMAL)
  }

  #fail(thrown: unknown): void {
    if (this.isOver && isAbort(thrown, this.#ctx.deadline.reason)) return
    const error = thrown instanceof Interrupt ? undefined : this.#answer.locate(thrown)
    if (!error || error.status < 500) this.close(REFUSED, error && publicMessage(error))
    else {
      this.#ctx.site.log(error, this.#ctx.req)
      this.close(FAILED)
    }
  }

  #onClose(): void {
    if (this.isBusy) setTimeout(() => this.#end(), LAST_MESSAGES_MS).unref()
    else this.#end()
  }

  /** Ends the request. A generator that is waiting runs its `finally` when it wakes, which nothing here waits for. */
  #end(): void {
    if (this.isOver) return
    this.isOver = true
    open.delete(this)
    if (open.size === 0) {
      clearInterval(pinger)
      pinger = undefined
    }
    this.#onDrain?.()
    this.#answer.events?.return?.().catch((error) => this.#fail(error))
    markClosed(this.#ctx.res)
  }
}
