import jsTokens from 'js-tokens'
import type { ParseResult } from 'oxc-parser'
import { codeTooLong, perlCode, syntaxError } from '../../diagnostics/compile-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_CODE_TOKENS } from '../../diagnostics/limits.ts'
import type { Source, SourceLocation } from '../../diagnostics/source.ts'
import { parseSync } from '../script/oxc.ts'
import { assertShallow } from './depth.ts'
import { findPerl } from './perl.ts'

type LocationAt = (offset: number) => SourceLocation

export interface Fault {
  message: string
  offset: number
  help: string | undefined
}

function assertShort(code: string, locationAt: LocationAt): void {
  if (code.length <= MAX_CODE_TOKENS) return
  let count = 0
  let offset = 0
  for (const { value } of jsTokens(code)) {
    if (value.trim() !== '' && ++count > MAX_CODE_TOKENS) throw codeTooLong(locationAt(offset))
    offset += value.length
  }
}

/** Parses TypeScript. Reading `program` from the result costs more than the parse did. */
export function parseCode(code: string, locationAt: LocationAt): ParseResult {
  assertShort(code, locationAt)
  assertShallow(code, locationAt)
  return parseSync('page.ts', code, { lang: 'ts', sourceType: 'module', showSemanticErrors: true })
}

export const CUT_SHORT = 'The code ends before it is complete'

/** The parser's first error. If it points at two places, as for a name declared twice, the later is used. */
export function faultOf({ errors }: ParseResult): Fault | undefined {
  const error = errors.find(({ severity }) => severity === 'Error')
  if (!error) return undefined
  const offset = Math.max(0, ...error.labels.map(({ start }) => start))
  return { message: error.message, offset, help: error.helpMessage ?? undefined }
}

/** Whether part of the page parses as a module. */
export const isModule = (source: Source, at: number, end: number): boolean =>
  !faultOf(parseCode(source.text.slice(at, end), (offset) => ({ source, offset: at + offset })))

/** The error for code that did not parse. `locationAt` takes offsets in that code. */
export function errorFor(code: string, fault: Fault, locationAt: LocationAt): WebDyneError {
  const offset = Math.max(0, Math.min(fault.offset, code.trimEnd().length))
  const perlAt = findPerl(code, offset)
  return perlAt === undefined
    ? syntaxError(locationAt(offset), fault.message, fault.help)
    : perlCode(locationAt(perlAt))
}
