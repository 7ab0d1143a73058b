import type { Page } from '../../extension-api.ts'
import { isSqlError, restated } from './errors.ts'

/** A promise that knows whether anyone has asked for its outcome. */
class Watched<Result> extends Promise<Result> {
  isHeeded = false

  static override get [Symbol.species](): PromiseConstructor {
    return Promise
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = Result, B = never>(
    onValue?: ((value: Result) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isHeeded = true
    return super.then(onValue, onError)
  }
}

/** A failure that the page never waits for goes to `onError`. As an unhandled rejection, it would end the process. */
export function watched<Result>(self: Page, work: Promise<Result>): Promise<Result> {
  const promise: Watched<Result> = new Watched((resolve, reject) => {
    work.then(resolve, (error) => {
      reject(error)
      if (promise.isHeeded) return
      Promise.prototype.then.call(promise, undefined, () => {})
      self.onEnd(() => {
        if (!promise.isHeeded && !self.context.isRedirect(error)) self.context.site.report(error)
      })
    })
  })
  return promise
}

/** As `watched`, and the error names the line of the page that waits for it. */
export function fromPage<Result>(self: Page, work: () => Promise<Result>): Promise<Result> {
  async function located(): Promise<Result> {
    try {
      return await work()
    } catch (error) {
      throw isSqlError(error) ? restated(error) : error
    }
  }
  return watched(self, located())
}
