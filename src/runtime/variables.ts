import { inspect } from 'node:util'
import { personalInShared } from '../diagnostics/run-errors.ts'
import type { Vars } from './page-type.ts'
import { NO_VARS, Scope } from './scope.ts'

/** Whether the object has this variable. A class's getters count, but members of `Object.prototype` do not. */
export const supplies = (vars: object | undefined, name: string): vars is Vars =>
  vars !== undefined && name in vars && (!(name in Object.prototype) || Object.hasOwn(vars, name))

/** The innermost object that has this variable, among the scopes and `res.locals`. */
function ownHolder(start: Scope, name: string): Vars | undefined {
  for (let scope: Scope | undefined = start; scope; scope = scope.parent)
    if (supplies(scope.vars, name)) return scope.vars
  const { resLocals, hidden } = start.ctx
  if (supplies(resLocals, name)) return resLocals
  // A shared render must not use a visitor's variable. In a component only the request's own are in reach.
  if (hidden && ownHolder(start.caller ? new Scope(hidden, NO_VARS, undefined) : hidden, name))
    throw personalInShared(`the variable \`${name}\`, which comes from outside it`)
  return undefined
}

/** The object that supplies a variable. */
export function holderOf(scope: Scope, name: string): Vars | undefined {
  const own = ownHolder(scope, name)
  if (own) return own
  const appLocals = scope.ctx.app?.locals
  return supplies(appLocals, name) ? appLocals : undefined
}

export function variableNames(start: Scope): string[] {
  const { resLocals, app } = start.ctx
  const layers: Array<object | undefined> = []
  for (let scope: Scope | undefined = start; scope; scope = scope.parent) layers.push(scope.vars)
  // Express's `settings` is still there for a page that asks for it by name.
  const shared = Object.keys(app?.locals ?? {}).filter((name) => name !== 'settings')
  return [...new Set([...[...layers, resLocals].flatMap((layer) => Object.keys(layer ?? {})), ...shared])]
}

/** The objects made by assigning to `vars`, each with the include depth at which it may be changed in place. */
const assigned = new WeakMap<Vars, number>()

/** `console.log` looks past a proxy, and would show nothing. */
function inspectVars(this: Vars): Vars {
  return { ...this }
}

/** The variables in force, as one object. Assigning shadows a variable, and never changes the object that supplied it. */
export function varsOf(scope: Scope): Vars {
  const holder = (name: string | symbol) => (typeof name === 'string' ? holderOf(scope, name) : undefined)
  return new Proxy<Vars>(
    { [inspect.custom]: inspectVars },
    {
      get: (_, name) => holder(name)?.[name as string],
      has: (_, name) => holder(name) !== undefined,
      ownKeys: () => variableNames(scope),
      getOwnPropertyDescriptor(_, name) {
        const found = holder(name)
        return found && { value: found[name as string], enumerable: true, configurable: true, writable: true }
      },
      set(_, name, value) {
        if (assigned.get(scope.vars) !== scope.depth) {
          scope.parent = scope.copy()
          scope.vars = Object.create(null)
          assigned.set(scope.vars, scope.depth)
        }
        scope.vars[name as string] = value
        return true
      },
    },
  )
}
