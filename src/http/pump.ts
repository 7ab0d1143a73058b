import { setImmediate } from 'node:timers/promises'
import type { Awaitable } from '../runtime/steps.ts'

/** A generator that never waits would otherwise keep the event loop from other requests. */
const VALUES_PER_TURN = 64

/** An event stream or a WebSocket. */
export interface Sink {
  readonly isOver: boolean
  /** There is a promise if the next value must wait, as for a client that reads slowly. */
  send(value: unknown): Awaitable<void>
}

/** Sends what a generator yields, until either of the two ends. */
export async function pump(values: AsyncIterator<unknown> | Iterator<unknown>, sink: Sink): Promise<void> {
  for (let count = 1; !sink.isOver; count++) {
    const { done, value } = await values.next()
    if (done || sink.isOver) return
    const sending = sink.send(value)
    if (sending) await sending
    if (count % VALUES_PER_TURN === 0) await setImmediate()
  }
}

/** Whether a generator has only passed on the abort that ended its stream, which is no fault. */
export const isAbort = (error: unknown, reason: unknown): boolean =>
  (error as Error | undefined)?.name === 'AbortError' || (reason !== undefined && error === reason)
