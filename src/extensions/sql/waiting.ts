/** Stops waiting when the signal aborts. The work itself goes on. */
export function until<Result>(signal: AbortSignal, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason)
    if (signal.aborted) abort()
    else signal.addEventListener('abort', abort, { once: true })
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

/** One holder at a time, in the order of asking. */
export class Lock {
  #last: Promise<unknown> = Promise.resolve()
  #askers = 0

  get isFree(): boolean {
    return this.#askers === 0
  }

  /** Gives the function that lets go. */
  async take(signal: AbortSignal): Promise<() => void> {
    const earlier = this.isFree ? undefined : this.#last
    let release = (): void => {}
    const held = new Promise<void>((resolve) => {
      release = resolve
    }).then(() => this.#askers--)
    this.#askers++
    this.#last = earlier ? earlier.then(() => held) : held
    try {
      if (earlier) await until(signal, earlier)
      signal.throwIfAborted()
      return release
    } catch (error) {
      release()
      throw error
    }
  }
}
