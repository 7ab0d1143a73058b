import type { WebDyneError } from '../diagnostics/error.ts'
import { messagesMissed } from '../diagnostics/live-errors.ts'

/** How far a subscriber may fall behind. */
const MAX_QUEUED_MESSAGES = 10_000
const MAX_QUEUED_LENGTH = 8 * 2 ** 20

const DONE: IteratorReturnResult<undefined> = Object.freeze({ done: true, value: undefined })

/** The request that has subscribed. */
export interface Subscriber {
  stop(error: WebDyneError): void
}

export interface Channel {
  readonly subscriptions: Set<Subscription>
  /** Called when the last subscription has closed. */
  onEmpty(): void
}

/** The messages of one channel that one subscriber has yet to read. Each subscriber parses a copy of its own. */
export class Subscription implements AsyncIterableIterator<unknown> {
  readonly #subscriber: Subscriber
  #channel: Channel | undefined
  #queue: string[] | undefined
  #queuedLength = 0
  /** Resolves the `next()` that is waiting. */
  #wake: ((result: IteratorResult<unknown>) => void) | undefined
  #waiting: Promise<IteratorResult<unknown>> | undefined

  constructor(channel: Channel, subscriber: Subscriber) {
    this.#channel = channel
    this.#subscriber = subscriber
    channel.subscriptions.add(this)
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.#waiting) return this.#waiting.then(() => this.next())
    if (!this.#channel) return Promise.resolve(DONE)
    const json = this.#queue?.shift()
    if (json !== undefined) {
      this.#queuedLength -= json.length
      return Promise.resolve({ done: false, value: JSON.parse(json) })
    }
    this.#queue = undefined
    this.#waiting = new Promise((resolve) => {
      this.#wake = resolve
    })
    return this.#waiting
  }

  async return(): Promise<IteratorResult<unknown>> {
    this.close()
    return DONE
  }

  push(json: string): void {
    if (this.#wake) {
      this.#resolve({ done: false, value: JSON.parse(json) })
      return
    }
    this.#queue ??= []
    this.#queuedLength += json.length
    if (this.#queue.push(json) > MAX_QUEUED_MESSAGES || this.#queuedLength > MAX_QUEUED_LENGTH)
      this.fail(messagesMissed('it had fallen too far behind'))
  }

  /** Stops the subscriber's request, so that its client reconnects. */
  fail(error: WebDyneError): void {
    this.#subscriber.stop(error)
    this.close()
  }

  close(): void {
    const channel = this.#channel
    this.#channel = this.#queue = undefined
    if (channel?.subscriptions.delete(this) && channel.subscriptions.size === 0) channel.onEmpty()
    this.#resolve(DONE)
  }

  #resolve(result: IteratorResult<unknown>): void {
    this.#wake?.(result)
    this.#wake = this.#waiting = undefined
  }
}
