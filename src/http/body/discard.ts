import type { IncomingMessage, ServerResponse } from 'node:http'
import { http2StreamOf } from '../http2.ts'

const MAX_BYTES = 256 * 1024 * 1024
const MAX_MS = 30_000
const MAX_SILENCE_MS = 5_000

const discarding = new WeakSet<IncomingMessage>()

/**
 * Throws away the rest of a refused body, within bounds, and then closes the connection, or in HTTP/2 the stream.
 * Closing while bytes still arrive would reset it, and many clients read the answer only once they have sent everything.
 */
export function discardBody(req: IncomingMessage, res: ServerResponse): void {
  if (discarding.has(req)) return
  discarding.add(req)
  const { socket } = req
  req.resume()
  if (req.complete || req.destroyed) return
  const stream = http2StreamOf(req)
  if (stream) {
    // Closing waits for an answer that has been written, but would cut one that has not.
    const close = () => req.readableEnded || stream.close()
    drain(req, () => (res.writableEnded ? close() : stream.once('finish', close)))
    return
  }
  if (typeof socket?.destroySoon !== 'function') return
  if (!res.headersSent) res.setHeader('Connection', 'close')

  // Node calls this as soon as the last response of a connection is written, and has no option to linger.
  const { destroySoon } = socket
  let isAnswered = false
  socket.destroySoon = () => {
    isAnswered = true
  }
  drain(req, () => {
    socket.destroySoon = destroySoon
    if (isAnswered || res.writableFinished) socket.destroySoon()
  })
}

/** Reads until the body ends, the client leaves or a bound is reached. */
function drain(req: IncomingMessage, done: () => void): void {
  const source = http2StreamOf(req) ?? req.socket
  let discarded = 0
  const deadline = setTimeout(stop, MAX_MS).unref()
  const silence = setTimeout(stop, MAX_SILENCE_MS).unref()

  function count(chunk: Buffer): void {
    discarded += chunk.length
    if (discarded > MAX_BYTES) stop()
    else silence.refresh()
  }

  function stop(): void {
    clearTimeout(deadline)
    clearTimeout(silence)
    req.off('data', count).off('end', stop).pause()
    source.off('close', stop)
    done()
  }

  req.on('data', count).on('end', stop)
  source.on('close', stop)
}
