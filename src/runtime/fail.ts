import { WebDyneError } from '../diagnostics/error.ts'
import { isInspectable } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { suppressRejections } from '../html/rejections.ts'
import { hintFor } from './hints.ts'
import { Interrupt } from './interrupt.ts'
import type { Scope } from './scope.ts'

/** Some 100 KiB of stack. */
const SPARE_FRAMES = 2000

const descend = (frames: number): number => (frames === 0 ? 0 : descend(frames - 1) + 1)

/** V8 ends the process if the stack runs out while it compiles a regular expression, which locating an error may make it do. */
function hasStackToSpare(): boolean {
  try {
    return descend(SPARE_FRAMES) > 0
  } catch {
    return false
  }
}

/** Adds a location to what a page threw: the page's line in the stack if there is one, or else the offset `at`. */
export function fail(error: unknown, scope: Scope, at: number): unknown {
  // After a stack overflow, leave the error for a caller further out to locate. Even reading `stack` can run code.
  if (!hasStackToSpare()) return error
  if (!isInspectable(error)) return withLocation(error, scope.location(at))
  if (error instanceof Interrupt || (error instanceof WebDyneError && error.location)) return error
  // A forgotten `await` leaves promises among the variables.
  if (error instanceof WebDyneError && error.code === 'unprintable')
    for (let level: Scope | undefined = scope; level; level = level.parent) suppressRejections(level.vars)
  return withLocation(error, scope.location(at), { hint: hintFor(error, scope) })
}

/** Notes where the request is waiting, in case time runs out. */
export function waitOn<T>(scope: Scope, at: number, promise?: T): T | undefined {
  scope.ctx.waitAt(scope.location(at))
  return promise
}

/** Adds to an error the `<include>` or the component's tag that led to its file. */
export const reachedAt = (error: unknown, how: 'included' | 'used', scope: Scope, at: number): unknown =>
  error instanceof WebDyneError ? error.reachedFrom(how, scope.location(at)) : error

/** As `reachedAt`, for a file that fails later. */
export const failingAt = <T>(work: Promise<T>, how: 'included' | 'used', scope: Scope, at: number): Promise<T> =>
  work.catch((error) => Promise.reject(reachedAt(error, how, scope, at)))
