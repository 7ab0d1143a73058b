/** Stops waiting when the signal aborts. The work itself goes on. */
export function abortable<Result>(signal: AbortSignal, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason)
    if (signal.aborted) abort()
    else signal.addEventListener('abort', abort, { once: true })
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

/** A mutex: one holder at a time, first come first served. */
export class Lock {
  #last: Promise<unknown> = Promise.resolve()
  /** The holder, and those who wait. */
  #holders = 0

  get isFree(): boolean {
    return this.#holders === 0
  }

  /** Resolves with the function that releases it. */
  async take(signal: AbortSignal): Promise<() => void> {
    const earlier = this.isFree ? undefined : this.#last
    let release = (): void => {}
    const held = new Promise<void>((resolve) => {
      release = resolve
    }).then(() => this.#holders--)
    this.#holders++
    this.#last = earlier ? earlier.then(() => held) : held
    try {
      if (earlier) await abortable(signal, earlier)
      signal.throwIfAborted()
      return release
    } catch (error) {
      release()
      throw error
    }
  }
}
