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

function forUndefinedName(name: string, scope: Scope): string | undefined {
  if (PERL_NAME.test(name))
    return 'This looks like Perl, but page code is JavaScript or TypeScript: see docs/porting.md.'
  // The variables of a `<block each>` are out of scope by the time that an error is caught.
  if (variableNames(scope).includes(name) || scope.file.template.manifest.loopNames.includes(name))
    return `For the variable, write \`vars.${name}\`, or \`self.vars.${name}\` in a handler.`
  if (['print', 'say', 'params', 'vars'].includes(name)) return `In a handler, write \`self.${name}\`.`
  if (name === 'self') return 'A handler gets it as its first argument: `function name(self) { … }`.'
  if (name === 'require') return 'Use `import` in the code section.'
  if (name === '__dirname' || name === '__filename') return `Write \`import.meta.${name.slice(2)}\`.`
  if (membersOf(scope).includes(name)) return `Write \`self.${name}\`.`
  if (name === 'window' || name === 'document') return 'This code runs on the server, not in the browser.'
  return (
    didYouMean(name, [...Object.keys(scope.file.template.handlers[0]), ...ALWAYS_IN_SCOPE]) ??
    `Declare or import it in the code section. For a page's variable, write \`vars.${name}\`.`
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
