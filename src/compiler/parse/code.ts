import { emptySubstitution, unclosedCode, unclosedSubstitution } from '../../diagnostics/compile-errors.ts'
import type { Span } from '../../diagnostics/source.ts'
import { closerCandidates, findBareCloser, findClosingBrace, mayBeQuoted } from '../code/closer.ts'
import { type Failure, readExpression, readInline } from '../code/inline.ts'
import { findSpan } from '../code/search.ts'
import type { Code, Snippet } from '../tree.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'

/** Code, and the offset just after its closer. */
export interface Ended<T> {
  code: T
  end: number
}

const PI_CLOSER = /\?>/g
const BANG_CLOSER = /!\}/g

/** Reads code up to the first closer at which it parses. Undefined if its closer is missing. */
function readToCloser(cursor: Cursor, start: number, opener: string, closer: RegExp): Ended<Code> | undefined {
  const { source, text, limit } = cursor
  if (!cursor.ahead.find(closer.source, start)) return undefined
  const failures = new Map<number, Failure>()
  for (const span of closerCandidates(text, closer, start, limit)) {
    const code = readInline(source, start, span.start)
    if ('form' in code) return { code, end: span.end }
    failures.set(span.start, code)
    if (code.isPastLimit) break
  }
  const bareAt = failures.size > 1 ? findBareCloser(text, closer, start, limit)?.start : undefined
  const [end, failure] = [...failures].find(([at]) => at === bareAt) ?? [...failures][0] ?? []
  const error = failure?.error()
  if (!error) return undefined
  // An opener between the fault and the closer suggests that the closer belongs to a later piece of code.
  const isLaterCloser = text
    .slice(Math.max(start, (error.location?.offset ?? 0) - opener.length), end)
    .toLowerCase()
    .includes(opener)
  if (isLaterCloser && error.code !== 'perl-code') return undefined
  throw error
}

/** Finds the closer from tokens alone, for code that need not parse by itself, such as `<?js if (a) { ?>`. */
export function closerAfterCode(cursor: Cursor, closer: RegExp, start: number): Span | undefined {
  const { text, limit } = cursor
  const first = findSpan(closer, text, start)
  if (!first || (first.start < limit && !mayBeQuoted(text, start, first))) return first
  // An unclosed quote makes the tokenizer read the rest of the file, and a page could hold thousands.
  if (!cursor.canLookAhead) return first.start < limit ? first : undefined
  const bare = findBareCloser(text, closer, start, limit)
  if (bare?.start === first.start) cursor.chargeLookahead(start)
  return bare
}

/** `<? ?>`, `<?= ?>` or `!{! !}`. */
export function readDelimited(cursor: Cursor, at: number, opener: string): Ended<Code> {
  const isBang = opener === '!{!'
  const found = readToCloser(cursor, at + opener.length, opener.replace('=', ''), isBang ? BANG_CLOSER : PI_CLOSER)
  if (!found) throw unclosedCode(cursor.location(at), opener, isBang ? '!}' : '?>')
  cursor.skipCode(at, found.end)
  return found
}

/** `${…}` around more than a plain path. */
export function readSubstitution(cursor: Cursor, at: number): Ended<Code> {
  const { source, text, limit } = cursor
  const start = at + '${'.length
  const end = cursor.canLookAhead ? findClosingBrace(text, start, limit) : -1
  if (end === -1) {
    cursor.chargeLookahead(start)
    throw unclosedSubstitution(cursor.location(at), '${')
  }
  if (text.slice(start, end).trim() === '') throw emptySubstitution(cursor.location(at))
  return { code: readExpression(source, start, end), end: end + 1 }
}

/** `<?js ?>` */
export function readStatements(cursor: Cursor, at: number): Ended<Snippet> {
  const start = at + '<?js'.length
  const span = closerAfterCode(cursor, PI_CLOSER, start)
  if (!span) throw unclosedCode(cursor.location(at), '<?js', '?>')
  cursor.skipCode(at, span.end)
  return { code: { at: start, text: cursor.text.slice(start, span.start) }, end: span.end }
}

/** Reads the code between `<perl>` and `</perl>`, or that of another tag that holds code. */
export function readContent(cursor: Cursor, element: string, tagStart: number, start: number): Ended<Code> {
  const endTag = new RegExp(`</${element.replace(/\W/g, '\\$&')}\\s*>`, 'gi')
  const found =
    readToCloser(cursor, start, `<${element}`, endTag) ?? readUnclosedContent(cursor, element, tagStart, start)
  cursor.skipCode(tagStart, found.end)
  return found
}

function readUnclosedContent(cursor: Cursor, element: string, tagStart: number, start: number): Ended<Code> {
  const end = cursor.ahead.until(DOCUMENT_END, start, cursor.limit)
  const code = readInline(cursor.source, start, end)
  if ('form' in code) return { code, end }
  const error = code.error()
  throw error.code === 'perl-code' ? error : unclosedCode(cursor.location(tagStart), `<${element}>`, `</${element}>`)
}
