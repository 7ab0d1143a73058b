import { notAFunction, unknownHandler } from '../diagnostics/run-errors.ts'
import type { Handler } from './page-type.ts'
import type { Scope, Unit } from './scope.ts'

export function asHandler(value: unknown, name: string): Handler {
  if (typeof value !== 'function') throw notAFunction(name)
  return value as Handler
}

function* tablesOf(start: Unit): Generator<Record<string, unknown>> {
  for (let unit: Unit | undefined = start; unit; unit = unit.includer) yield* unit.template.handlers
}

function functionNames(table: Record<string, unknown>): string[] {
  return Object.keys(table).filter((name) => !name.startsWith('$$') && typeof table[name] === 'function')
}

/** Looks in this file, in those that include it, in the extensions, and then in `lib` and packages. */
export function handler(scope: Scope, name: string): Handler {
  for (const table of tablesOf(scope.unit)) if (Object.hasOwn(table, name)) return asHandler(table[name], name)
  const { chain, services } = scope.run.exchange
  const supplied = chain.handler(name)
  if (supplied) return supplied
  if (!name.includes('::')) throw unknownHandler(name, [...tablesOf(scope.unit)].flatMap(functionNames))
  return (self, param) => {
    const found = services.moduleHandler(name, scope)
    if (!(found instanceof Promise)) return found(self, param)
    return found.then((loaded) => {
      scope.run.assertLive()
      return loaded(self, param)
    })
  }
}
