/** A promise that knows whether anyone has asked for its outcome. */
class TrackedPromise<Result> extends Promise<Result> {
  isAwaited = false

  static override get [Symbol.species](): PromiseConstructor {
    return Promise
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = Result, B = never>(
    onValue?: ((value: Result) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isAwaited = true
    return super.then(onValue, onError)
  }
}

/**
 * Hands a failure that nobody waits for to `report`. As an unhandled rejection, it would end the process.
 * `later` calls back when the caller has had its chance to wait.
 */
export function reportIfUnawaited<Result>(
  work: Promise<Result>,
  report: (error: unknown) => void,
  later: (check: () => void) => void = setImmediate,
): Promise<Result> {
  const promise: TrackedPromise<Result> = new TrackedPromise((resolve, reject) => {
    work.then(resolve, (error) => {
      reject(error)
      if (promise.isAwaited) return
      Promise.prototype.then.call(promise, undefined, () => {})
      later(() => {
        if (!promise.isAwaited) report(error)
      })
    })
  })
  return promise
}
