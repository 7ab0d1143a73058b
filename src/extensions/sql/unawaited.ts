import { type Page, WebDyneError } from '../../extension-api.ts'
import { isSqlError } from './errors.ts'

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

/** A failure that the page never waits for goes to `onError`. As an unhandled rejection, it would end the process. */
export function reportIfUnawaited<Result>(self: Page, work: Promise<Result>): Promise<Result> {
  const promise: TrackedPromise<Result> = new TrackedPromise((resolve, reject) => {
    work.then(resolve, (error) => {
      reject(error)
      if (promise.isAwaited) return
      Promise.prototype.then.call(promise, undefined, () => {})
      self.onEnd(() => {
        if (!promise.isAwaited && !self.context.isRedirect(error)) self.context.site.report(error)
      })
    })
  })
  return promise
}

/** As `reportIfUnawaited`. The error is made anew here, where the stack leads to the line of the page that waits. */
export function fromPage<Result>(self: Page, work: () => Promise<Result>): Promise<Result> {
  async function withPageStack(): Promise<Result> {
    try {
      return await work()
    } catch (error) {
      throw isSqlError(error) ? new WebDyneError(error.code, error.reason, error) : error
    }
  }
  return reportIfUnawaited(self, withPageStack())
}
