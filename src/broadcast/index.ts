import { setImmediate } from 'node:timers/promises'
import { messagesMissed, messageTooLarge } from '../diagnostics/live-errors.ts'
import { closing } from '../diagnostics/run-errors.ts'
import { reportIfUnawaited } from '../unawaited.ts'
import type { Broker } from './broker.ts'
import { BrokerLink } from './link.ts'
import { channelKey, decodeMessage, encodeMessage } from './message.ts'
import { type Channel, type Subscriber, Subscription } from './subscription.ts'

const MAX_MESSAGE_BYTES = 512 * 1024
/** A loop that only publishes lets the event loop turn this often, or no subscriber's client could keep up with it. */
const MESSAGES_PER_TURN = 32
const BYTES_PER_TURN = 16 * 1024

/** A site's channels. With a broker, every message goes through it, so that all processes see the same order. */
export class Broadcast {
  readonly #broker: Broker | undefined
  readonly #report: (error: unknown) => void
  readonly #channels = new Map<string, Channel>()
  #link: BrokerLink | undefined
  #isClosed = false
  #sinceTurn = 0

  constructor(broker: Broker | undefined, report: (error: unknown) => void) {
    this.#broker = broker
    this.#report = report
  }

  /** Connects to the broker, if that is still to do. There is a promise until the first attempt has ended. */
  start(): Promise<void> | undefined {
    if (!this.#broker || this.#isClosed) return undefined
    this.#link ??= new BrokerLink(this.#broker, {
      onMessage: (text) => this.#deliver(text),
      onDown: this.#report,
      onBack: () => {
        const error = messagesMissed('the broker had been out of reach')
        for (const subscription of this.#subscriptions()) subscription.fail(error)
      },
    })
    return this.#link.starting
  }

  publish(channel: string, data: unknown): Promise<void> {
    return reportIfUnawaited(this.#publish(channel, data), this.#report)
  }

  subscribe(channel: string, subscriber: Subscriber): Subscription {
    const key = channelKey(channel, 'subscribe')
    void this.start()
    const open = this.#channels.get(key) ?? this.#open(key)
    return new Subscription(open, subscriber)
  }

  /** Finishes sending what has been published. */
  async close(): Promise<void> {
    this.#isClosed = true
    for (const subscription of this.#subscriptions()) subscription.fail(closing())
    await this.#link?.close()
  }

  #open(key: string): Channel {
    const channel: Channel = { subscriptions: new Set(), onEmpty: () => this.#channels.delete(key) }
    this.#channels.set(key, channel)
    return channel
  }

  #subscriptions(): Subscription[] {
    return [...this.#channels.values()].flatMap(({ subscriptions }) => [...subscriptions])
  }

  async #publish(channel: string, data: unknown): Promise<void> {
    const text = encodeMessage(channel, data)
    const bytes = Buffer.byteLength(text)
    const limit = Math.min(this.#broker?.maxBytes ?? MAX_MESSAGE_BYTES, MAX_MESSAGE_BYTES)
    if (bytes > limit) throw messageTooLarge(channel, bytes, limit)
    if (this.#isClosed) throw closing()
    void this.start()
    if (this.#link) await this.#link.send(text)
    else this.#deliver(text)
    this.#sinceTurn += Math.max(bytes, BYTES_PER_TURN / MESSAGES_PER_TURN)
    if (this.#sinceTurn < BYTES_PER_TURN) return
    this.#sinceTurn = 0
    await setImmediate()
  }

  #deliver(text: string): void {
    const message = decodeMessage(text)
    if (!message) return
    try {
      for (const subscription of this.#channels.get(message.key)?.subscriptions ?? []) subscription.push(message.json)
    } catch (error) {
      // Another program has written to the broker's channel.
      this.#report(error)
    }
  }
}
