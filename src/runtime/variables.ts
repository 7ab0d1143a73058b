import { inspect } from 'node:util'
import { personalInShared, unknownField, unknownVariable } from '../diagnostics/run-errors.ts'
import { isThenable, unawaited } from '../html/values.ts'
import type { Vars } from './page-type.ts'
import type { Scope } from './scope.ts'

/** A class's getters count. What every object inherits does not. */
const supplies = (vars: object | undefined, name: string): vars is Vars =>
  vars !== undefined && name in vars && (!(name in Object.prototype) || Object.hasOwn(vars, name))

/** The request's own variables that have this name, innermost first. */
function ownHolder(start: Scope, name: string): Vars | undefined {
  for (let scope: Scope | undefined = start; scope; scope = scope.parent)
    if (supplies(scope.vars, name)) return scope.vars
  const { resLocals, hidden } = start.ctx
  if (supplies(resLocals, name)) return resLocals
  if (hidden && ownHolder(hidden, name)) throw personalInShared(`the variable \`${name}\`, which comes from outside it`)
  return undefined
}

function holderOf(scope: Scope, name: string): Vars | undefined {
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

function adviceOn(scope: Scope, name: string): string | undefined {
  if (name in scope.file.template.handlers[0]) return `For the code section's \`${name}\`, write \`<? ${name} ?>\`.`
  return name in scope.ctx.input.params ? `For the request's parameter, write \`+{${name}}\`.` : undefined
}

export function variable(scope: Scope, name: string): unknown {
  const holder = holderOf(scope, name)
  if (holder || !scope.ctx.site.settings.strictVars) return holder?.[name]
  throw unknownVariable(name, variableNames(scope), adviceOn(scope, name))
}

/** A field of null, and an item past the end of a list, are empty. */
export function field(scope: Scope, owner: unknown, name: string, ownerPath: string): unknown {
  if (owner === null || owner === undefined) return undefined
  if (owner instanceof Map) return owner.has(name) || !/^\d+$/.test(name) ? owner.get(name) : owner.get(Number(name))
  const fields: object = Object(owner)
  if (supplies(fields, name)) return fields[name]
  if (isThenable(owner)) throw unawaited(owner)
  if (/^\d+$/.test(name) || !scope.ctx.site.settings.strictVars) return undefined
  throw unknownField(ownerPath, name, Object.keys(fields))
}

/** The layers that hold what code has set, each with the include depth of the file that may change it. */
const assigned = new WeakMap<Vars, number>()

/** `console.log` looks past a proxy, and would show nothing. */
function inspectVars(this: Vars): Vars {
  return { ...this }
}

/** The variables in force, as one object. Setting one hides it from here on, and changes nobody's data. */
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
