import type { Worker } from 'node:cluster'
import type { Broker } from '../../index.ts'

/* With no `broker`, workers send what they publish to the primary process, which relays it to them all. */

const KEY = 'webdyne:broadcast'
/** How much the primary holds for a worker that is not reading, as in an endless loop. */
const MAX_BACKLOG = 64 * 2 ** 20

/** Null says that messages were dropped. */
const textIn = (message: unknown): string | null | undefined => Object(message)[KEY]

/** The worker's side. */
export const primaryBroker: Broker = {
  async connect({ onMessage, onLost }, signal) {
    const receive = (message: unknown): void => {
      const text = textIn(message)
      if (text === null) onLost(new Error('This worker fell too far behind the others'))
      else if (text !== undefined) onMessage(text)
    }
    process.on('message', receive)
    signal.addEventListener('abort', () => process.off('message', receive))
    return (text) =>
      new Promise<void>((sent, fail) =>
        process.send?.({ [KEY]: text }, (error: unknown) => (error ? fail(error) : sent())),
      )
  },
}

/** The primary's side. */
export class Relay {
  readonly #outlets = new Set<(text: string) => void>()

  add(worker: Worker): void {
    let backlog = 0
    let isDropping = false
    const outlet = (text: string): void => {
      if (isDropping) return
      isDropping = backlog > MAX_BACKLOG
      backlog += text.length
      const isNotice = isDropping
      worker.send({ [KEY]: isNotice ? null : text }, () => {
        backlog -= text.length
        if (isNotice) isDropping = false
      })
    }
    this.#outlets.add(outlet)
    worker.once('disconnect', () => this.#outlets.delete(outlet))
    worker.on('message', (message) => {
      const text = textIn(message)
      if (typeof text === 'string') for (const each of this.#outlets) each(text)
    })
  }
}
