import { WebDyneError } from '../diagnostics/error.ts'
import { isInspectable } from '../diagnostics/run-errors.ts'
import { placed } from '../diagnostics/scripts.ts'
import { forsake } from '../html/strays.ts'
import { hintFor } from './hints.ts'
import { Leave } from './leave.ts'
import type { Scope } from './scope.ts'

/** Gives what a page threw its place: the page's line in the stack if there is one, or else that offset. */
export function fail(error: unknown, scope: Scope, at: number): unknown {
  if (!isInspectable(error)) return placed(error, scope.spot(at))
  if (error instanceof Leave) return error
  // A forgotten `await` leaves promises among the variables.
  if (error instanceof WebDyneError && error.code === 'unprintable' && !error.spot)
    for (let level: Scope | undefined = scope; level; level = level.parent) forsake(level.vars)
  return placed(error, scope.spot(at), { hint: hintFor(error, scope) })
}

/** Notes where the request is waiting, in case time runs out. */
export function waitOn<T>(scope: Scope, at: number, promise?: T): T | undefined {
  scope.run.exchange.waitingAt = scope.spot(at)
  return promise
}
