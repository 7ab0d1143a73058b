import { manual } from '../diagnostics/manual.ts'
import { didYouMean } from '../diagnostics/suggest.ts'
import type { Scope } from './scope.ts'
import { variableNames } from './variables.ts'

const PERL_NAME = /^(?:\$\w+|shift|localtime|scalar|undef|sprintf|ucfirst|defined|die)$/
const ALWAYS_IN_SCOPE = ['self', 'vars', 'params', 'print', 'html', 'raw']
const SESSION_MEMBER = /^(?:session_?id|login|is_?user|flash(?:es)?|logout|user|state_?(?:store|fetch|delete))$/i

function membersOf({ ctx }: Scope): string[] {
  const names: string[] = []
  let level: object = ctx.chain.Self.prototype
  for (; level !== Object.prototype; level = Object.getPrototypeOf(level))
    names.push(...Object.getOwnPropertyNames(level))
  return names.filter((name) => name !== 'constructor')
}

/** Names that other languages and platforms have. */
function forForeignName(name: string): string | undefined {
  if (PERL_NAME.test(name))
    return `This looks like Perl, but page code is JavaScript or TypeScript. See ${manual('perlCode')}`
  if (name === 'require') return 'Use `import` in the code section.'
  if (name === '__dirname' || name === '__filename') return `Write \`import.meta.${name.slice(2)}\`.`
  return name === 'window' || name === 'document' ? 'This code runs on the server, not in the browser.' : undefined
}

/** For a name in markup or inline code that nothing supplies. */
export function hintForName(name: string, scope: Scope, locals: string[] = []): string {
  const declared = Object.keys(scope.file.template.handlers[0])
  if (declared.includes(name)) return `For the code section's \`${name}\`, write \`<? ${name} ?>\`.`
  if (name in scope.ctx.input.params) return `For the request's parameter, write \`+{${name}}\`.`
  return (
    didYouMean(name, [...locals, ...variableNames(scope)]) ??
    forForeignName(name) ??
    (membersOf(scope).includes(name) ? `Write \`self.${name}\`.` : undefined) ??
    (name in globalThis ? 'For the global, write `<? … ?>` in place of `${…}`.' : undefined) ??
    didYouMean(name, [...declared, ...ALWAYS_IN_SCOPE]) ??
    (scope.caller
      ? "A component does not see its caller's variables. Declare it in `<props>`, and pass it."
      : 'Return it from `load` or a handler, or declare it in the code section.')
  )
}

/** For a name in the code section, which sees no variables. */
function forUndefinedName(name: string, scope: Scope): string | undefined {
  if (variableNames(scope).includes(name)) return `For the variable, write \`self.vars.${name}\`.`
  if (name === 'self') return 'A handler gets it as its first argument: `function name(self) { … }`.'
  if (membersOf(scope).includes(name)) return `In a handler, write \`self.${name}\`.`
  return (
    forForeignName(name) ??
    didYouMean(name, [...Object.keys(scope.file.template.handlers[0]), ...ALWAYS_IN_SCOPE]) ??
    'Declare or import it in the code section.'
  )
}

function forMissingMethod(name: string, scope: Scope): string | undefined {
  const members = membersOf(scope)
  if (members.includes(name)) return `\`self.${name}\` is a value, so leave out the call.`
  return SESSION_MEMBER.test(name) ? 'Add `session()` to the `chain`.' : didYouMean(name, members)
}

/** The likely fix for an error that JavaScript itself raised in a page's code. */
export function hintFor(error: unknown, scope: Scope): string | undefined {
  if (!(error instanceof ReferenceError || error instanceof TypeError || error instanceof RangeError)) return undefined
  const message = String(error.message)
  const name = /^(\S+) is not defined$/.exec(message)?.[1]
  if (name !== undefined) return forUndefinedName(name, scope)
  const method = /^self\.(\w+) is not a function$/.exec(message)?.[1]
  if (method !== undefined) return forMissingMethod(method, scope)
  if (/^Cannot read properties of undefined \(reading 'Symbol\((?:call|context)\)'\)$/.test(message))
    return 'A method of `self` was taken off it. Call it in place, as in `rows.map((row) => self.render(row))`.'
  return message === 'Maximum call stack size exceeded' ? 'Does a function or a block call itself?' : undefined
}
