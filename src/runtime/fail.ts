import { placed } from '../diagnostics/scripts.ts'
import { didYouMean } from '../diagnostics/suggest.ts'
import { Leave } from './leave.ts'
import type { Scope } from './scope.ts'
import { variableNames } from './variables.ts'

const PERL_NAME = /^(?:\$\w+|shift|localtime|scalar|undef|sprintf|ucfirst|defined|die)$/

function hintFor(error: unknown, scope: Scope): string | undefined {
  const name = error instanceof ReferenceError ? /^(\S+) is not defined$/.exec(error.message)?.[1] : undefined
  if (name === undefined) return undefined
  if (PERL_NAME.test(name))
    return 'This looks like Perl, but page code is JavaScript or TypeScript: see docs/porting.md.'
  if (variableNames(scope).includes(name))
    return `For the variable, write \`vars.${name}\`, or \`self.vars.${name}\` in a handler.`
  if (['print', 'say', 'params', 'vars'].includes(name)) return `In a handler, write \`self.${name}\`.`
  if (name === 'self') return 'A handler gets it as its first argument: `function name(self) { … }`.'
  if (name === 'require') return 'Use `import` in the code section.'
  return didYouMean(name, [
    ...Object.keys(scope.unit.template.handlers[0]),
    'self',
    'vars',
    'params',
    'print',
    'html',
    'raw',
  ])
}

/** Gives what a page threw its place: the page's line in the stack if there is one, or else that offset. */
export function fail(error: unknown, scope: Scope, at: number): unknown {
  return error instanceof Leave ? error : placed(error, scope.spot(at), { hint: hintFor(error, scope) })
}

/** Notes where the request is waiting, in case time runs out. */
export function waitOn<T>(scope: Scope, at: number, promise?: T): T | undefined {
  scope.run.exchange.waitingAt = scope.spot(at)
  return promise
}
