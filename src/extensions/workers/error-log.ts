import type { Readable } from 'node:stream'

const MAX_CHARACTERS = 8192
/** Long enough for a traceback to arrive whole. */
const GATHER_MS = 50
const MIN_GAP_MS = 1000

/** Passes on a process's standard error in batches, so that a flood fills neither memory nor the log. */
export class ErrorLog {
  readonly #write: (text: string) => void
  #text = ''
  #timer: NodeJS.Timeout | undefined
  #writtenAt = Number.NEGATIVE_INFINITY

  constructor(stream: Readable, write: (text: string) => void) {
    this.#write = write
    stream.setEncoding('utf8').on('data', (chunk: string) => {
      const text = this.#text + chunk
      this.#text = text.length > MAX_CHARACTERS ? `…${text.slice(-MAX_CHARACTERS)}` : text
      const delay = Math.max(GATHER_MS, this.#writtenAt + MIN_GAP_MS - performance.now())
      this.#timer ??= setTimeout(() => this.flush(), delay).unref()
    })
  }

  flush(): void {
    const text = this.#text.trimEnd()
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#text = ''
    this.#writtenAt = performance.now()
    if (text !== '') this.#write(text)
  }
}
