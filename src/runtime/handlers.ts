import { notAFunction, unknownHandler } from '../diagnostics/run-errors.ts'
import type { Handler } from './page-type.ts'
import type { Scope } from './scope.ts'
import { after } from './steps.ts'

export function asHandler(value: unknown, name: string): Handler {
  if (typeof value !== 'function') throw notAFunction(name)
  return value as Handler
}

function functionNames(table: Record<string, unknown>): string[] {
  return Object.keys(table).filter((name) => !name.startsWith('$$') && typeof table[name] === 'function')
}

/** A function of this file that no tag names, such as a socket's `message`. */
export function ownFunction(scope: Scope, name: string): Handler | undefined {
  const found = scope.file.template.handlers.find((table) => Object.hasOwn(table, name))?.[name]
  return typeof found === 'function' ? (found as Handler) : undefined
}

/** Looks in this file, in those that include it, in the extensions, and then in `lib` and packages. */
export function handler(scope: Scope, name: string): Handler {
  for (let owner: Scope | undefined = scope; owner; owner = owner.includer)
    for (const table of owner.file.template.handlers)
      if (Object.hasOwn(table, name)) return asHandler(table[name], name)
  const { chain, site } = scope.ctx
  const supplied = chain.handler(name)
  if (supplied) return supplied
  if (!name.includes('::')) {
    const templates = [...scope.includers()].map(({ file }) => file.template)
    const known = templates.flatMap(({ handlers }) => handlers.flatMap(functionNames))
    throw unknownHandler(
      name,
      known,
      templates.some(({ manifest }) => manifest.inlineNames.includes(name)),
    )
  }
  return (self, param) =>
    after(site.moduleHandler(name, scope), (found) => {
      scope.assertLive()
      return found(self, param)
    })
}
