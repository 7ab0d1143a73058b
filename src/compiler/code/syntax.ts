import jsTokens from 'js-tokens'
import type { ParseResult } from 'oxc-parser'
import { codeTooLong, perlCode, syntaxError } from '../../diagnostics/compile-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_CODE_TOKENS } from '../../diagnostics/limits.ts'
import type { Spot } from '../../diagnostics/source.ts'
import { parseSync } from '../script/oxc.ts'
import { assertShallow } from './depth.ts'
import { findPerl } from './perl.ts'

export type SpotAt = (offset: number) => Spot

export interface Fault {
  message: string
  offset: number
  help: string | undefined
}

function assertShort(code: string, spotAt: SpotAt): void {
  if (code.length <= MAX_CODE_TOKENS) return
  let count = 0
  let offset = 0
  for (const { value } of jsTokens(code)) {
    if (value.trim() !== '' && ++count > MAX_CODE_TOKENS) throw codeTooLong(spotAt(offset))
    offset += value.length
  }
}

/** Parses TypeScript. Reading `program` from the result costs more than the parse did. */
export function parseCode(code: string, spotAt: SpotAt): ParseResult {
  assertShort(code, spotAt)
  assertShallow(code, spotAt)
  return parseSync('page.ts', code, { lang: 'ts', sourceType: 'module', showSemanticErrors: true })
}

export const CUT_SHORT = 'The code ends before it is complete'

export function faultOf({ errors }: ParseResult): Fault | undefined {
  const error = errors.find(({ severity }) => severity === 'Error')
  if (!error) return undefined
  const offset = Math.max(0, ...error.labels.map(({ start }) => start))
  return { message: error.message, offset, help: error.helpMessage ?? undefined }
}

/** The error for code that did not parse. `spotAt` takes offsets in that code. */
export function errorFor(code: string, fault: Fault, spotAt: SpotAt): WebDyneError {
  const offset = Math.max(0, Math.min(fault.offset, code.trimEnd().length))
  const perlAt = findPerl(code, offset)
  return perlAt === undefined ? syntaxError(spotAt(offset), fault.message, fault.help) : perlCode(spotAt(perlAt))
}
