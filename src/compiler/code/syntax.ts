import type { ParseResult } from 'oxc-parser'
import { perlCode, syntaxError } from '../../diagnostics/compile-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import type { Spot } from '../../diagnostics/source.ts'
import { parseSync } from '../script/oxc.ts'
import { assertShallow } from './depth.ts'

export type SpotAt = (offset: number) => Spot

export interface Fault {
  message: string
  offset: number
  help: string | undefined
}

/** Parses TypeScript. Reading `program` from the result costs more than the parse did. */
export function parseCode(code: string, spotAt: SpotAt): ParseResult {
  assertShallow(code, spotAt)
  return parseSync('page.ts', code, { lang: 'ts', sourceType: 'module', showSemanticErrors: true })
}

export function faultOf({ errors }: ParseResult): Fault | undefined {
  const error = errors.find(({ severity }) => severity === 'Error')
  if (!error) return undefined
  const offset = Math.max(0, ...error.labels.map(({ start }) => start))
  return { message: error.message, offset, help: error.helpMessage ?? undefined }
}

const PERL = new RegExp(
  [
    String.raw`\b(?:my|our|local)\s*(?:\(\s*)?[$@%]\w`,
    String.raw`\bsub\s+(?:\w+\s*)?\{`,
    String.raw`(?:\$\w+|\bshift(?:\(\))?)->`,
    String.raw`^[ \t]*(?:use\s+(?:strict|warnings|lib|[A-Z][\w:]*)|package\s+[\w:]+;)`,
    String.raw`\$\w+\{|@_\b|\$_\[|\bqw[(/]|\$\w+\s*=~|\w::\w`,
    String.raw`\b(?:elsif|unless|foreach)\s*(?:\(|my\b)|\$\w+\s+(?:eq|ne)\s|\bscalar\s+localtime`,
    String.raw`(?:^|[;{])[ \t]*(?:print|say|die)\s+["'$]`,
  ].join('|'),
  'm',
)

/** The error for code that did not parse. `spotAt` takes offsets in that code. */
export function errorFor(code: string, fault: Fault, spotAt: SpotAt): WebDyneError {
  // Only the lines at the fault count, or a string elsewhere could pass for Perl.
  const offset = Math.max(0, Math.min(fault.offset, code.trimEnd().length))
  const from = Math.max(code.lastIndexOf('\n', offset - 1) + 1, offset - 200)
  const isComment = /^\s*#(?:\s|!|$)/.test(code.slice(from, from + 200))
  const near = code.slice(from, offset + (isComment ? 2000 : 200))
  const perl = PERL.exec(isComment ? near : near.split('\n', 2).join('\n'))
  if (perl) return perlCode(spotAt(from + perl.index + perl[0].search(/\S/)))
  return syntaxError(spotAt(offset), fault.message, fault.help)
}
