import { isThenable } from '../html/values.ts'

/*
 * Most pages never wait, and a promise costs more than rendering a small one does. So work that may wait returns an
 * `Awaitable`, which is a promise only if it did. `after` is `then` for these. Longer work is a generator that yields
 * promises, as an async function awaits them: `drive` runs it at once, and makes a promise from the first wait on.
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

/** `Array.reduce`, for steps that may have to wait. */
export function reduce<T, R>(items: readonly T[], step: (result: R, item: T) => Awaitable<R>, start: R): Awaitable<R> {
  let result: Awaitable<R> = start
  for (const item of items) result = after(result, (ready: R) => step(ready, item))
  return result
}

/** Passes a failure, now or later, through `change`. */
export function rethrowing<T>(work: () => Awaitable<T>, change: (error: unknown) => unknown): Awaitable<T> {
  try {
    const result = work()
    return result instanceof Promise ? result.catch((error) => Promise.reject(change(error))) : result
  } catch (error) {
    throw change(error)
  }
}
