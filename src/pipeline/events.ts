import type { Mention } from '../compiler/manifest.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import { notAttached } from '../diagnostics/live-errors.ts'
import { badArgument } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { handler, ownFunction } from '../runtime/handlers.ts'
import { upgrades } from '../runtime/request/handshake.ts'
import type { Scope } from '../runtime/scope.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import type { Answer, SocketAnswer } from './answer.ts'
import { callHook } from './document.ts'

/* The answers that stay open: an event stream and a WebSocket. Each sends what a generator of the page yields. */

type Source = AsyncIterator<unknown> | Iterator<unknown>

function iteratorOf(events: unknown, flag: string): Source {
  if (typeof events === 'object' && events !== null) {
    if (Symbol.asyncIterator in events) return (events as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    if (Symbol.iterator in events) return (events as Iterable<unknown>)[Symbol.iterator]()
  }
  throw badArgument(`The \`${flag}\` handler`, `a generator, as in \`async function* ${flag}(self)\``)
}

/** A generator whose first step has been taken ahead of its reader. */
class Started implements AsyncIterableIterator<unknown> {
  readonly #source: Source
  #first: Promise<IteratorResult<unknown>> | undefined

  constructor(source: Source) {
    this.#source = source
    this.#first = Promise.resolve(source.next())
  }

  /** Resolves when the generator first yields or has to wait. */
  settled(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#first?.then(resolve, reject)
      setImmediate(resolve)
    })
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<IteratorResult<unknown>> {
    const step = this.#first ?? Promise.resolve(this.#source.next())
    this.#first = undefined
    return step
  }

  async return(): Promise<IteratorResult<unknown>> {
    return (await this.#source.return?.()) ?? { done: true, value: undefined }
  }

  closeIfUnread(): void {
    if (this.#first) this.return().catch(() => {})
  }
}

/**
 * Starts the page's generator. Until it first yields or has to wait, nothing has been sent, so it can still set headers
 * and a status, redirect or fail as a page does.
 */
function start(scope: Scope, { name, at }: Mention, flag: string): Awaitable<Started> {
  const { ctx } = scope
  // A subscription must start at its call, so the generator waits for the first connection to the broker.
  return after(ctx.site.broadcast.start(), () =>
    callHook(scope, at, async (self) => {
      const events = new Started(iteratorOf(await handler(scope, name)(self), flag))
      // An extension may yet answer in place of the stream, which is then never read.
      ctx.onEnd(events.closeIfUnread.bind(events))
      await events.settled()
      return events
    }),
  ) as Awaitable<Started>
}

export function answerEvents(scope: Scope, sse: Mention): Awaitable<Answer> {
  const locate = (error: unknown) => withLocation(error, scope.location(sse.at))
  return after(start(scope, sse, 'sse'), (events) => ({ kind: 'events', events, locate }))
}

export function answerSocket(scope: Scope, ws: Mention): Awaitable<Answer> {
  const { ctx } = scope
  if (!upgrades.has(ctx.req)) throw notAttached().locate(scope.location(ws.at))
  const message = ownFunction(scope, 'message')
  const onlyListens = message && ws.name === 'ws' && !ownFunction(scope, 'ws')
  return after(onlyListens ? undefined : start(scope, ws, 'ws'), (events): Answer => {
    // A page that has set a status has turned the socket down.
    if (ctx.status !== 200) return { kind: 'empty' }
    const locate = (error: unknown): WebDyneError => withLocation(error, scope.location(ws.at))
    const receive: SocketAnswer['receive'] =
      message && ((data) => callHook(scope, ws.at, (self) => message(self, data)))
    return { kind: 'socket', events, receive, locate }
  })
}
