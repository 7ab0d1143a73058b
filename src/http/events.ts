import type { IncomingHttpHeaders, ServerResponse } from 'node:http'
import { isNavigation, wantsDocument } from '../runtime/request/partial.ts'
import { formatEvent } from './event-format.ts'
import { isAbort, pump } from './pump.ts'
import { whenResponseEnds } from './response-end.ts'

export interface EventOptions {
  signal: AbortSignal
  /** How long the stream may be silent before a comment keeps proxies from closing it. Default: 15,000. */
  keepAliveMs?: number
  /** Gets what the generator throws once the stream has ended, unless that is only the abort. */
  onLateError?: (error: unknown) => void
}

type Events = AsyncIterable<unknown> | Iterable<unknown>

/** Whether `Accept` names `text/event-stream`. A wildcard does not count. */
export function acceptsEvents(headers: IncomingHttpHeaders): boolean {
  const { accept } = headers
  if (!accept || !/event-stream/i.test(accept)) return false
  // The SSE extension of htmx 4 adds the type to every request, even one for a whole page.
  if (isNavigation(headers) || wantsDocument(headers)) return false
  return accept.split(',').some((range) => {
    const [type, ...parameters] = range.split(';').map((part) => part.trim().toLowerCase())
    return type === 'text/event-stream' && !parameters.some((parameter) => /^q=0(?:\.0*)?$/.test(parameter))
  })
}

/** Answers with a stream of server-sent events, until they run out, the client leaves or the signal aborts. */
export function sendEvents(res: ServerResponse, events: Events, options: EventOptions): Promise<void> {
  const { signal, keepAliveMs = 15_000, onLateError } = options
  return new Promise((resolve, reject) => {
    const iterator = Symbol.asyncIterator in events ? events[Symbol.asyncIterator]() : events[Symbol.iterator]()
    let isOver = false
    let onDrain: (() => void) | undefined
    writeHead(res)
    const keepAlive = setInterval(() => {
      if (!res.writableNeedDrain) write(':\n\n')
    }, keepAliveMs).unref()

    function write(text: string): boolean {
      // The page can end the response itself, and a write after that would be an uncaught error.
      if (res.writableEnded) stop()
      if (isOver) return true
      const hasRoom = res.write(text)
      ;(res as { flush?: () => void }).flush?.()
      keepAlive.refresh()
      return hasRoom
    }

    function end(): void {
      isOver = true
      clearInterval(keepAlive)
      signal.removeEventListener('abort', stop)
      if (!res.writableEnded) res.end()
    }

    /** Ends early. A generator that is waiting runs its `finally` when it wakes, which nothing here waits for. */
    function stop(): void {
      if (isOver) return
      // A client that has stopped reading would never take the end of the response.
      if (res.writableNeedDrain) res.destroy()
      end()
      onDrain?.()
      closeIterator().catch(reportLate)
      resolve()
    }

    async function closeIterator(): Promise<void> {
      await iterator.return?.()
    }

    function reportLate(error: unknown): void {
      if (!isAbort(error, signal.reason)) onLateError?.(error)
    }

    const drained = (): Promise<void> =>
      new Promise((resume) => {
        onDrain = resume
      })

    async function send(value: unknown): Promise<void> {
      const text = await formatEvent(await value)
      if (text !== '' && !write(text)) await drained()
    }

    res.on('drain', () => onDrain?.())
    signal.addEventListener('abort', stop)
    whenResponseEnds(res, stop)
    if (signal.aborted || res.req?.method === 'HEAD') stop()
    pump(iterator, {
      send,
      get isOver() {
        return isOver
      },
    }).then(
      () => {
        if (!isOver) end()
        resolve()
      },
      (error) => {
        if (isOver) return reportLate(error)
        end()
        closeIterator().catch(reportLate)
        reject(error)
      },
    )
  })
}

function writeHead(res: ServerResponse): void {
  if (res.headersSent) return
  const caching = String(res.getHeader('Cache-Control') ?? 'no-cache')
  res.setHeader('Cache-Control', /\bno-transform\b/i.test(caching) ? caching : `${caching}, no-transform`)
  res.setHeader('Content-Type', 'text/event-stream; charset=utf-8')
  res.setHeader('X-Accel-Buffering', 'no')
  res.removeHeader('Content-Length')
  res.flushHeaders()
}
