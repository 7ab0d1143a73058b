// The slow path of variable look-ups, which generated code calls when its inline look-up finds nothing.

import { unknownField, unknownVariable } from '../diagnostics/run-errors.ts'
import { ORIGINS } from '../html/spread.ts'
import { isThenable, unawaited } from '../html/values.ts'
import { hintForName } from './hints.ts'
import type { Vars } from './page-type.ts'
import { NO_VARS, type Scope } from './scope.ts'
import { holderOf, supplies, varsOf } from './variables.ts'

/** For a name that nothing supplies. `locals` are the variables that the compiler keeps out of the scope. */
function missing(scope: Scope, name: string, locals?: string[]): Vars {
  if (scope.ctx.site.settings.strictVars) throw unknownVariable(name, hintForName(name, scope, locals))
  return NO_VARS
}

export function variable(scope: Scope, name: string, locals?: string[]): unknown {
  const holder = holderOf(scope, name) ?? missing(scope, name, locals)
  return holder === NO_VARS ? undefined : holder[name]
}

/** Whether `${name}` should use a name that the page's code declares, because there is no such variable. */
export function fallsBack(start: Scope, name: string, isOutsideData: boolean): boolean {
  if (!start.ctx.site.settings.strictVars || holderOf(start, name)) return false
  if (isOutsideData)
    for (let scope: Scope | undefined = start; scope; scope = scope.parent) if (scope.isData) return false
  return true
}

/** A host may set a global after the page was compiled. */
const globalWith = (name: string): Vars | undefined => (name in globalThis ? (globalThis as Vars) : undefined)

/** For a name in `${…}`. */
export const holderOrGlobal = (scope: Scope, name: string, locals?: string[]): Vars =>
  holderOf(scope, name) ?? globalWith(name) ?? missing(scope, name, locals)

/** For a name in inline code. */
export const globalOrHolder = (scope: Scope, name: string, locals?: string[]): Vars =>
  globalWith(name) ?? holderOf(scope, name) ?? missing(scope, name, locals)

/** For a name that code assigns. An unknown one is more likely a forgotten `let` than a new variable. */
export function assignable(scope: Scope, name: string): Vars {
  if (name in globalThis || holderOf(scope, name)) return globalWith(name) ?? varsOf(scope)
  throw unknownVariable(name, `Declare it with \`let\`, or set a variable with \`vars.${name} = …\`.`)
}

/** A field of null, an item past the end of a list, and an absent parameter or attribute are empty. */
export function field(scope: Scope, owner: unknown, name: string, ownerPath: string): unknown {
  if (owner === null || owner === undefined) return undefined
  if (owner instanceof Map) return owner.has(name) || !/^\d+$/.test(name) ? owner.get(name) : owner.get(Number(name))
  const fields: object = Object(owner)
  if (supplies(fields, name)) return fields[name]
  if (isThenable(owner)) throw unawaited(owner)
  const isOptional = /^\d+$/.test(name) || ORIGINS in fields || owner === scope.ctx.input.params
  if (isOptional || !scope.ctx.site.settings.strictVars) return undefined
  throw unknownField(ownerPath, name, owner)
}
