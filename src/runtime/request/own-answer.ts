import type { Readable } from 'node:stream'
import type { Response } from 'express'
import onHeaders from 'on-headers'
import { Interrupt } from '../interrupt.ts'

type Failure = NodeJS.ErrnoException & { status?: number }
type Callback = (error?: Failure) => void

/**
 * Notices when code answers through `self.res` in a way that sends nothing at once: `sendFile`, `download` or a pipe.
 * The page's own output would otherwise get there first.
 */
export class OwnAnswer {
  /** Resolves when that answer's headers have gone, or its code has given it up. Rejects if it fails before then. */
  pending: Promise<void> | undefined
  readonly #res: Response
  readonly #report: (error: unknown) => void
  #source: Readable | undefined
  #isWatching = true

  constructor(res: Response, report: (error: unknown) => void) {
    this.#res = res
    this.#report = report
    const { sendFile } = res
    // `download` calls this too.
    res.sendFile = (path: string, ...rest: unknown[]) => {
      if (!this.#isWatching) return Reflect.apply(sendFile, res, [path, ...rest])
      const callback = rest.find((each) => typeof each === 'function') as Callback | undefined
      const options = rest.find((each) => typeof each === 'object') ?? {}
      this.#begin((done) =>
        sendFile.call(res, path, options, (error?: Failure) => {
          if (!callback) return done(error && publicFailure(error))
          done()
          callback(error)
        }),
      )
    }
    res.on('pipe', (source: Readable) => {
      if (!this.#isWatching || this.pending) return
      this.#source = source
      // A failure that nothing else listens for would end the process.
      this.#begin((done) => source.on('error', (error) => source.listenerCount('error') === 1 && done(error)))
    })
  }

  take(): Promise<void> | undefined {
    const { pending } = this
    this.pending = undefined
    return pending
  }

  /** From here on, the response is the middleware's or the host's. */
  stopWatching(): void {
    this.#isWatching = false
    if (!this.#res.headersSent) this.#source?.unpipe(this.#res)
  }

  #begin(start: (done: Callback) => void): void {
    const res = this.#res
    let settle: Callback = () => {}
    const pending = new Promise<void>((resolve, reject) => {
      settle = (error) => (error ? reject(error) : resolve())
    })
    pending.catch(() => {})
    start((error) => {
      if (!error || !res.headersSent) return settle(error)
      this.#report(error)
      res.destroy()
    })
    if (res.headersSent || res.closed) return
    onHeaders(res, () => settle())
    res.once('close', () => settle())
    this.pending = pending
  }
}

/** A visitor who leaves is no failure. The message for a missing file names its path, which visitors must not see. */
function publicFailure(error: Failure): Error | undefined {
  if (error.code === 'ECONNABORTED' || error.syscall === 'write') return undefined
  return error.status === 404 || error.code === 'EISDIR' ? new Interrupt({ kind: 'not-found' }) : error
}
