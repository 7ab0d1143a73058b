import type { Expression, Program } from 'oxc-parser'
import { WebDyneError } from '../../diagnostics/error.ts'
import type { Source } from '../../diagnostics/source.ts'
import { codeFacts, GIVEN_NAMES, mayBePromise } from '../analyze/code.ts'
import { analyzeScopes } from '../analyze/scope.ts'
import type { Code } from '../tree.ts'
import { CUT_SHORT, errorFor, type Fault, faultOf, parseCode } from './syntax.ts'

/** Code that does not parse. Most failures are only a wrong guess at the closer, so the error is made when asked for. */
export interface Failure {
  error(): WebDyneError
  /** The code is too deep or too long, so no later closer need be tried. */
  isPastLimit?: true
}

const RESERVED =
  'await break case catch class const continue debugger default delete do else enum export extends finally for ' +
  'function if implements import in instanceof interface let new package private protected public return static ' +
  'super switch throw try typeof var void while with yield'

const NOT_NAMES = new Set(`${RESERVED} this null true false eval arguments`.split(' '))

export const isReserved = (name: string): boolean => NOT_NAMES.has(name)

export const isIdentifier = (name: string): boolean => /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name)

/** A path such as `user.name` is the commonest code, and needs no parser. */
const PLAIN_PATH = new RegExp(
  String.raw`^(\s*)(?!(?:${[...NOT_NAMES].join('|')})\b)([a-zA-Z_]\w*)(?:\??\.[a-zA-Z_]\w*){0,8}\s*$`,
)

const SPANS_MARKUP = 'Statements that span markup go in `<?js … ?>`.'

const WRAPPERS = { expression: ['(', '\n)'], statements: ['{', '\n}'] }

function readAs(source: Source, at: number, text: string, form: Code['form']): Code | Fault {
  const opening = `[async()=>${WRAPPERS[form][0]}`
  const toPage = (offset: number) => at + Math.max(0, offset - opening.length)
  const result = parseCode(`${opening}${text}${WRAPPERS[form][1]}]`, (offset) => ({ source, offset: toPage(offset) }))
  const fault = faultOf(result)
  if (fault) return { ...fault, offset: fault.offset - opening.length }
  const facts = codeFacts(analyzeScopes(result.program), toPage, 1)
  const isImmediate = form === 'expression' && facts.awaitAt === undefined && !mayBePromise(bodyOf(result.program))
  return { at, text, form, isImmediate, ...facts }
}

/** The expression in `[async()=>(…)]`. */
function bodyOf({ body: [statement] }: Program): Expression {
  const list = statement.type === 'ExpressionStatement' ? statement.expression : undefined
  const arrow = list?.type === 'ArrayExpression' && list.elements.length === 1 ? list.elements[0] : undefined
  return (arrow?.type === 'ArrowFunctionExpression' ? arrow.body : statement) as Expression
}

function readPlainPath(at: number, text: string): Code | undefined {
  const [, indent, name] = PLAIN_PATH.exec(text) ?? []
  if (!name) return undefined
  const start = at + indent.length
  const free = [{ name, at: start, end: start + name.length, use: 'read' as const }]
  const given = GIVEN_NAMES.filter((each) => each === name)
  return { at, text, form: 'expression', free, given, methodCalls: [], declared: [], templates: [], awaitAt: undefined }
}

function withoutLastSemicolon(text: string): string {
  const last = text.lastIndexOf(';')
  const isLast = last !== -1 && /^(?:\/\/.*|\/\*[^*]*\*\/)?$/.test(text.slice(last + 1).trim())
  return isLast ? text.slice(0, last) : text
}

/** Reads inline code as one expression if it can, and else as statements. */
export function readInline(source: Source, at: number, end: number): Code | Failure {
  const whole = source.text.slice(at, end)
  try {
    return readPlainPath(at, whole) ?? parseInline(source, at, whole)
  } catch (error) {
    // With the wrong closer the code includes markup, which can look very deeply nested.
    if (error instanceof WebDyneError) return { error: () => error, isPastLimit: true }
    throw error
  }
}

/** Reads what stands in `${…}`. Throws unless it is one expression. */
export function readExpression(source: Source, at: number, end: number): Code {
  const text = source.text.slice(at, end)
  const code = readAs(source, at, text, 'expression')
  if ('form' in code) return { ...code, prefersVariables: true }
  throw errorFor(text, likeliestFault(text, [code]), (offset) => ({ source, offset: at + offset }))
}

function parseInline(source: Source, at: number, whole: string): Code | Failure {
  const faults: Fault[] = []
  const shorter = withoutLastSemicolon(whole)
  const readings: Array<[Code['form'], string]> = [['expression', whole]]
  if (shorter !== whole) readings.push(['expression', shorter])
  readings.push(['statements', whole])
  for (const [form, text] of readings) {
    const reading = readAs(source, at, text, form)
    if ('form' in reading) return reading
    faults.push(reading)
  }
  return { error: () => errorFor(whole, likeliestFault(whole, faults), (offset) => ({ source, offset: at + offset })) }
}

function likeliestFault(code: string, faults: Fault[]): Fault {
  // The reading that got furthest is the one that the author meant.
  const furthest = faults.reduce((best, fault) => (fault.offset >= best.offset ? fault : best))
  const spansMarkup = code.trimStart().startsWith('}') || code.trimEnd().endsWith('{')
  const help = spansMarkup ? SPANS_MARKUP : undefined
  if (furthest.offset >= code.trimEnd().length) return { ...furthest, message: CUT_SHORT, help }
  // The parser may be asking for the bracket of our own wrapper.
  const wantsWrapper = !code.includes('(') && furthest.message.includes('`)`')
  return { ...furthest, message: wantsWrapper ? 'Unexpected token' : furthest.message, help: help ?? furthest.help }
}
