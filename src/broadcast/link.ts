import { brokerDown, brokerSilent } from '../diagnostics/live-errors.ts'
import { withTimeout } from '../timeout.ts'
import type { Broker } from './broker.ts'

/** For connecting, and for each message. */
const TIMEOUT_MS = 5000
const FIRST_RETRY_MS = 100
const MAX_RETRY_MS = 1000
/** After this long a silence an empty message is sent. If it has not come back after as long again, the link is dead. */
const HEARTBEAT_MS = 10_000

interface Connection {
  readonly controller: AbortController
  readonly opened: ReturnType<Broker['connect']>
}

export interface LinkListener {
  onMessage(text: string): void
  /** Once for each outage. */
  onDown(error: unknown): void
  onBack(): void
}

/** Keeps a connection to a broker open. */
export class BrokerLink {
  /** Set until the first attempt to connect has ended, either way. */
  starting: Promise<void> | undefined
  readonly #broker: Broker
  readonly #listener: LinkListener
  readonly #heartbeat = setInterval(() => this.#checkSilence(), HEARTBEAT_MS).unref()
  readonly #sending = new Set<Promise<void>>()
  #connection: Connection | undefined
  #retry: NodeJS.Timeout | undefined
  #failures = 0
  #silences = 0

  constructor(broker: Broker, listener: LinkListener) {
    this.#broker = broker
    this.#listener = listener
    const started = (): void => {
      this.starting = undefined
    }
    this.starting = this.#connect().opened.then(started, started)
  }

  /** While the broker is down, it tries to connect at once, so it works as soon as the broker is back. */
  send(text: string): Promise<void> {
    const connection = this.#connect()
    const sent = connection.opened.then((send) => limited(send(text)))
    const sending: Promise<void> = sent
      .then(
        () => {},
        (error) => {
          this.#drop(connection, error)
          throw brokerDown(error)
        },
      )
      .finally(() => {
        this.#sending.delete(sending)
        if (this.#sending.size === 0) this.#heartbeat.unref()
      })
    this.#sending.add(sending)
    // An idle link lets a script end, but one with a message on its way does not.
    this.#heartbeat.ref()
    return sending
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat)
    await Promise.allSettled(this.#sending)
    clearTimeout(this.#retry)
    const connection = this.#connection
    this.#connection = undefined
    connection?.controller.abort()
  }

  #connect(): Connection {
    if (this.#connection) return this.#connection
    clearTimeout(this.#retry)
    const controller = new AbortController()
    const onLost = (error: unknown): void => this.#drop(connection, error)
    const onMessage = (text: string): void => {
      this.#silences = 0
      // After a gap, subscribers get nothing more: they are about to be closed.
      if (connection === this.#connection && this.#failures === 0) this.#listener.onMessage(text)
    }
    const opening = Promise.resolve().then(() => this.#broker.connect({ onMessage, onLost }, controller.signal))
    const connection: Connection = { controller, opened: limited(opening) }
    this.#connection = connection
    this.#silences = 0
    connection.opened.then(() => {
      if (connection !== this.#connection || this.#failures === 0) return
      this.#failures = 0
      this.#listener.onBack()
    }, onLost)
    return connection
  }

  #drop(connection: Connection, error: unknown): void {
    if (connection !== this.#connection) return
    this.#connection = undefined
    connection.controller.abort()
    const delay = Math.min(FIRST_RETRY_MS * 2 ** this.#failures, MAX_RETRY_MS)
    this.#retry = setTimeout(() => this.#connect(), delay).unref()
    if (this.#failures++ === 0) this.#listener.onDown(brokerDown(error))
  }

  #checkSilence(): void {
    if (!this.#connection) return
    const silences = this.#silences++
    if (silences === 1) this.send('').catch(() => {})
    else if (silences > 1) this.#drop(this.#connection, brokerSilent(HEARTBEAT_MS))
  }
}

const limited = <T>(work: Promise<T>): Promise<T> => withTimeout(TIMEOUT_MS, work, () => brokerSilent(TIMEOUT_MS))
