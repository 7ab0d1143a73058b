import { setImmediate } from 'node:timers/promises'
import type { Mention } from '../compiler/manifest.ts'
import { badArgument } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { handler } from '../runtime/handlers.ts'
import type { Scope } from '../runtime/scope.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import type { Answer } from './answer.ts'
import { callHook } from './document.ts'

type Events = AsyncIterator<unknown> | Iterator<unknown>

function iteratorOf(events: unknown): Events {
  if (typeof events === 'object' && events !== null) {
    if (Symbol.asyncIterator in events) return (events as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    if (Symbol.iterator in events) return (events as Iterable<unknown>)[Symbol.iterator]()
  }
  throw badArgument('The `sse` handler', 'a generator, as in `async function* sse(self)`')
}

/**
 * Starts the page's generator. Until it first yields or has to wait, nothing has been sent, so it can still set headers
 * and a status, redirect or fail as a page does.
 */
export function answerEvents(scope: Scope, { name, at }: Mention): Awaitable<Answer> {
  const locate = (error: unknown) => withLocation(error, scope.location(at))
  const start = async (result: unknown): Promise<AsyncIterable<unknown>> => {
    const source = iteratorOf(result)
    let first: Promise<IteratorResult<unknown>> | undefined = Promise.resolve(source.next())
    const close = async () => (await source.return?.()) ?? { done: true as const, value: undefined }
    // An extension may yet answer in place of the stream, which is then never read.
    scope.ctx.onEnd(() => void (first && close().catch(() => {})))
    await Promise.race([first, setImmediate()])
    const next = async (): Promise<IteratorResult<unknown>> => {
      const step = first ?? source.next()
      first = undefined
      return step
    }
    return { [Symbol.asyncIterator]: () => ({ next, return: close }) }
  }
  // A subscription must start at its call, so the generator waits for the first connection to the broker.
  const starting = after(scope.ctx.site.broadcast.start(), () =>
    callHook(scope, at, async (self) => start(await handler(scope, name)(self))),
  )
  return after(starting, (events) => ({ kind: 'events', events: events as AsyncIterable<unknown>, locate }))
}
