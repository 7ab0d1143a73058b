import type { IncomingMessage, ServerResponse } from 'node:http'

const MAX_BYTES = 256 * 1024 * 1024
const MAX_MS = 30_000
const MAX_SILENCE_MS = 5_000

const discarding = new WeakSet<IncomingMessage>()

/**
 * Throws away the rest of a refused body, within bounds, and then closes the connection. Closing while bytes still
 * arrive would reset it, and many clients read the answer only once they have sent everything.
 */
export function discardBody(req: IncomingMessage, res: ServerResponse): void {
  if (discarding.has(req)) return
  discarding.add(req)
  const { socket } = req
  req.resume()
  if (req.complete || req.destroyed || typeof socket?.destroySoon !== 'function') return
  if (!res.headersSent) res.setHeader('Connection', 'close')

  // Node calls this as soon as the last response of a connection is written, and has no option to linger.
  const { destroySoon } = socket
  let isAnswered = false
  socket.destroySoon = () => {
    isAnswered = true
  }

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
    socket.off('close', stop)
    socket.destroySoon = destroySoon
    if (isAnswered || res.writableFinished) socket.destroySoon()
  }

  req.on('data', count).on('end', stop)
  socket.on('close', stop)
}
