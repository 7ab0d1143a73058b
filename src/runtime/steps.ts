import { isThenable } from '../html/values.ts'

/*
 * Code that may have to wait is written as a generator that yields promises. It runs at once, and a promise is made
 * only from the first wait on. So a page with no async code makes none.
 */

export type Awaitable<T> = T | Promise<T>

/** Undefined if the work has finished. */
export type Wait = Promise<unknown> | undefined

export type Steps<T = void> = Generator<PromiseLike<unknown>, T, unknown>

/** Throws if the work should not go on after a wait. */
export interface Live {
  assertLive(): void
}

export function drive<T>(steps: Steps<T>, live?: Live): Awaitable<T> {
  const first = steps.next()
  return first.done ? first.value : resume(steps, first.value, live)
}

export async function resume<T>(steps: Steps<T>, first: PromiseLike<unknown>, live?: Live): Promise<T> {
  for (let waiting = first; ; ) {
    let value: unknown
    let hasFailed = false
    try {
      value = await waiting
      live?.assertLive()
    } catch (error) {
      value = error
      hasFailed = true
    }
    const step = hasFailed ? steps.throw(value) : steps.next(value)
    if (step.done) return step.value
    waiting = step.value
  }
}

/** `yield* wait(value)` is to steps what `await value` is to an async function. */
export function* wait<T>(value: T | PromiseLike<T>): Steps<T> {
  return isThenable(value) ? ((yield value) as T) : value
}

export const after = <A, B>(value: Awaitable<A>, next: (value: A) => Awaitable<B>): Awaitable<B> =>
  value instanceof Promise ? value.then(next) : next(value)

/** Passes a failure, now or later, through `change`. */
export function rethrowing<T>(work: () => Awaitable<T>, change: (error: unknown) => unknown): Awaitable<T> {
  try {
    const result = work()
    return result instanceof Promise ? result.catch((error) => Promise.reject(change(error))) : result
  } catch (error) {
    throw change(error)
  }
}
