import { statementsInTag, valueInName } from '../../diagnostics/compile-errors.ts'
import { PIECES_OF_CODE } from '../../diagnostics/limits.ts'
import { matchFrom } from '../code/search.ts'
import type { Interpolation } from '../tree.ts'
import { readDelimited, readSubstitution } from './code.ts'
import type { Cursor } from './cursor.ts'

/** What a substitution or inline code starts with. */
export const INTERPOLATION_START = String.raw`[$+*^]\{|\$<|!\{!|<\?`

const INTERPOLATION = new RegExp(INTERPOLATION_START)

const PATH = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*(?:\.[\p{ID_Continue}$]+){0,64}`
const VARIABLE = new RegExp(
  String.raw`\$\{(?![ \t]*(?:true|false|null|undefined)[ \t]*\})[ \t]*(${PATH})[ \t]*\}|\$<(${PATH})>`,
  'uy',
)
const NAMED = {
  '+': { kind: 'parameter', form: /\+\{((?=[\d.-]*[\p{L}_])[\p{ID_Continue}.[\]-]+)\}/uy },
  '*': { kind: 'cgi', form: /\*\{([A-Z_][A-Z\d_]*)\}/y },
  '^': { kind: 'request', form: /\^\{(method|protocol|scheme|uri|path|url|base|hostname|ip)\}/y },
} as const

export interface FoundInterpolation {
  interpolation: Interpolation
  end: number
}

/** `<?xml version="1.0"?>`, `<?xpacket end="w"?>`: a processing instruction. A name followed by an attribute is never code. */
const INSTRUCTION =
  /<\?(?!(?:js|php|const|let|var|type|return|throw|do|async|await|my|our)\s)[a-z][\w:-]*\s+[a-z][\w:-]*\s*=\s*["']/iy
const STATEMENTS = /<\?js(?![\w$.])/iy

export const isInstruction = (text: string, at: number): boolean => !!matchFrom(INSTRUCTION, text, at)
export const isStatements = (text: string, at: number): boolean => !!matchFrom(STATEMENTS, text, at)

/** A substitution that is not an expression. It holds no code, so reading it is cheap and cannot fail. */
export function substitutionAt(text: string, at: number): FoundInterpolation | undefined {
  const sigil = text[at]
  if (sigil === '$') {
    const match = matchFrom(VARIABLE, text, at)
    if (!match) return undefined
    return {
      interpolation: { kind: 'variable', at, path: (match[1] ?? match[2]).split('.') },
      end: at + match[0].length,
    }
  }
  if (sigil !== '+' && sigil !== '*' && sigil !== '^') return undefined
  const match = matchFrom(NAMED[sigil].form, text, at)
  return match
    ? { interpolation: { kind: NAMED[sigil].kind, at, name: match[1] }, end: at + match[0].length }
    : undefined
}

function codeOpenerAt(text: string, at: number): string | undefined {
  if (text.startsWith('!{!', at)) return '!{!'
  if (!text.startsWith('<?', at) || isInstruction(text, at)) return undefined
  return text[at + 2] === '=' ? '<?=' : '<?'
}

/** Whether the text here would be replaced, or be an error, if nothing escaped it. */
export const isInterpolationAt = (text: string, at: number): boolean =>
  text.startsWith('${', at) || codeOpenerAt(text, at) !== undefined || substitutionAt(text, at) !== undefined

export const isEscapedInterpolationAt = (text: string, at: number): boolean =>
  text[at - 1] === '\\' && isInterpolationAt(text, at)

/** The next offset in `[from, to)` where an interpolation may start, or -1. */
export function findInterpolation(text: string, from: number, to: number, pattern = INTERPOLATION): number {
  const index = text.slice(from, to).search(pattern)
  return index === -1 ? -1 : from + index
}

export function refuseInterpolations(cursor: Cursor, from: number, to: number, what: string): void {
  const { text } = cursor
  for (let at = findInterpolation(text, from, to); at !== -1; at = findInterpolation(text, at + 1, to)) {
    if (text[at - 1] !== '\\' && isInterpolationAt(text, at)) throw valueInName(cursor.location(at), what)
  }
}

/** Undefined if it turns out to be plain text, as `+{1}` is. */
export function readInterpolation(cursor: Cursor, at: number): FoundInterpolation | undefined {
  const { text } = cursor
  const opener = codeOpenerAt(text, at)
  if (opener) {
    if (isStatements(text, at)) throw statementsInTag(cursor.location(at))
    cursor.count(at, PIECES_OF_CODE)
    const { code, end } = readDelimited(cursor, at, opener)
    return { interpolation: { kind: 'code', at, code }, end }
  }
  const found = substitutionAt(text, at)
  if (found) cursor.count(at, found.interpolation.kind === 'variable' ? found.interpolation.path.length : 1)
  if (found || !text.startsWith('${', at)) return found
  cursor.count(at, PIECES_OF_CODE)
  const { code, end } = readSubstitution(cursor, at)
  return { interpolation: { kind: 'code', at, code }, end }
}
