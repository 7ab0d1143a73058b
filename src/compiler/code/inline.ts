import type { Source } from '../../diagnostics/source.ts'
import type { Code } from '../tree.ts'
import { errorFor, type Fault, faultOf, parseCode } from './syntax.ts'

const RESERVED =
  'await break case catch class const continue debugger default delete do else enum export extends finally for ' +
  'function if implements import in instanceof interface let new package private protected public return static ' +
  'super switch throw try typeof var void while with yield'

/** Names and fields, the commonest code, need no parser. */
const PLAIN_PATH = new RegExp(
  String.raw`^\s*(?!(?:${RESERVED.replaceAll(' ', '|')})\b)[a-zA-Z_]\w*(?:\??\.[a-zA-Z_]\w*){0,8}\s*$`,
)

const WRAPPERS = { expression: ['(', '\n)'], statements: ['{', '\n}'] }

function faultIn(source: Source, at: number, text: string, form: Code['form'], isAsync: boolean): Fault | undefined {
  const opening = `[${isAsync ? 'async' : ''}()=>${WRAPPERS[form][0]}`
  const spotAt = (offset: number) => ({ source, offset: at + Math.max(0, offset - opening.length) })
  const fault = faultOf(parseCode(`${opening}${text}${WRAPPERS[form][1]}]`, spotAt))
  return fault && { ...fault, offset: fault.offset - opening.length }
}

function withoutLastSemicolon(text: string): string {
  const last = text.lastIndexOf(';')
  const isLast = last !== -1 && /^\s*(?:\/\/.*\s*)?$/.test(text.slice(last + 1))
  return isLast ? text.slice(0, last) : text
}

/** Reads inline code as one expression if it can, and else as statements. Gives an error maker if it is neither. */
export function readInline(source: Source, at: number, end: number): Code | (() => Error) {
  const whole = source.text.slice(at, end)
  if (PLAIN_PATH.test(whole)) return { at, text: whole, form: 'expression', awaits: false }
  const faults: Fault[] = []
  const shorter = withoutLastSemicolon(whole)
  const readings: Array<[Code['form'], string]> = [['expression', whole]]
  if (shorter !== whole) readings.push(['expression', shorter])
  readings.push(['statements', whole])
  for (const [form, text] of readings) {
    const fault = faultIn(source, at, text, form, true)
    if (fault) faults.push(fault)
    else return { at, text, form, awaits: /\bawait\b/.test(text) && !!faultIn(source, at, text, form, false) }
  }
  // The reading that got furthest is the one that the author meant.
  const furthest = faults.reduce((best, fault) => (fault.offset >= best.offset ? fault : best))
  const isCutShort = furthest.offset >= whole.trimEnd().length
  const fault = isCutShort ? { ...furthest, message: 'The code ends before it is complete', help: undefined } : furthest
  return () => errorFor(whole, fault, (offset) => ({ source, offset: at + offset }))
}
