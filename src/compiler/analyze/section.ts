import type { Program } from 'oxc-parser'
import type { Source } from '../../diagnostics/source.ts'
import { Splice } from '../code/splice.ts'
import { CUT_SHORT, errorFor, faultOf, parseCode } from '../code/syntax.ts'
import type { Snippet } from '../tree.ts'
import { type CodeFacts, codeFacts, type ToPage } from './code.ts'
import { analyzeScopes, type Binding } from './scope.ts'

/** A page's code sections, which make one module. */
export interface SectionFacts extends CodeFacts {
  program: Program
  /** Its top-level names. */
  bindings: ReadonlyMap<string, Binding>
  /** For the offsets in `program` and `bindings`. */
  toPage: ToPage
}

/** Throws if the code does not parse. */
export function analyzeSections(source: Source, sections: Snippet[]): SectionFacts {
  const module = new Splice()
  for (const section of sections) module.add(section).add('\n;')
  const toPage = (offset: number) => module.nearestOffset(offset)
  const locationAt = (offset: number) => ({ source, offset: toPage(offset) })
  const result = parseCode(module.text, locationAt)
  const fault = faultOf(result)
  if (fault) {
    const isCutShort = fault.offset >= module.text.length - 1
    throw errorFor(module.text, isCutShort ? { ...fault, message: CUT_SHORT, help: undefined } : fault, locationAt)
  }
  const scopes = analyzeScopes(result.program)
  return { ...codeFacts(scopes, toPage, 0), program: result.program, bindings: scopes.top.bindings, toPage }
}
