import { unclosedCode } from '../../diagnostics/compile-errors.ts'
import { closerCandidates, findBareCloser, findCloser } from '../code/closer.ts'
import { readInline } from '../code/inline.ts'
import { isModule } from '../code/section.ts'
import type { Code, Snippet } from '../tree.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'

export interface Ended<T> {
  code: T
  end: number
}

export const PI_CLOSER = /\?>/g
export const BANG_CLOSER = /!\}/g
const SCRIPT_CLOSER = /<\/script\s*>/gi

/** Reads code up to the closer at which it parses. Undefined if there is no closer. */
function readToCloser(cursor: Cursor, start: number, closer: RegExp): Ended<Code> | undefined {
  const { source, text, limit } = cursor
  const errors = new Map<number, () => Error>()
  for (const span of closerCandidates(text, closer, start, limit)) {
    const code = readInline(source, start, span.start)
    if (typeof code !== 'function') {
      cursor.passMarkersBefore(span.end)
      return { code, end: span.end }
    }
    errors.set(span.start, code)
  }
  if (errors.size === 0) return undefined
  const meant = errors.get(findBareCloser(text, closer, start, limit)?.start ?? -1) ?? [...errors.values()][0]
  throw meant()
}

/** `<? ?>`, `<?= ?>` or `!{! !}`. */
export function readDelimited(cursor: Cursor, at: number, opener: string): Ended<Code> {
  const isBang = opener === '!{!'
  const found = readToCloser(cursor, at + opener.length, isBang ? BANG_CLOSER : PI_CLOSER)
  if (!found) throw unclosedCode(cursor.spot(at), opener, isBang ? '!}' : '?>')
  return found
}

/** `<?js ?>`, which need not parse by itself. */
export function readStatements(cursor: Cursor, at: number): Ended<Snippet> {
  const start = at + '<?js'.length
  const span = findBareCloser(cursor.text, PI_CLOSER, start, cursor.limit)
  if (!span) throw unclosedCode(cursor.spot(at), '<?js', '?>')
  cursor.passMarkersBefore(span.end)
  return { code: { at: start, text: cursor.text.slice(start, span.start) }, end: span.end }
}

/** The content of `<perl>` and its like. */
export function readContent(cursor: Cursor, element: string, tagStart: number, start: number): Ended<Code> {
  const found = readToCloser(cursor, start, new RegExp(`</${element.replace(/\W/g, '\\$&')}\\s*>`, 'gi'))
  if (found) return found
  const end = cursor.ahead.until(DOCUMENT_END, start, cursor.limit)
  const code = readInline(cursor.source, start, end)
  if (typeof code !== 'function') return { code, end }
  const error = code()
  const isPerl = 'code' in error && error.code === 'perl-code'
  throw isPerl ? error : unclosedCode(cursor.spot(tagStart), `<${element}>`, `</${element}>`)
}

/** The content of `<script server>`. Its syntax is reported later, with that of the page's other sections. */
export function readServerScript(cursor: Cursor, start: number): Ended<Snippet> {
  const { source, text, limit } = cursor
  let span = findCloser(text, SCRIPT_CLOSER, start)
  const bare = findBareCloser(text, SCRIPT_CLOSER, start, limit)
  if (span && span.start !== bare?.start) {
    const parses = [...closerCandidates(text, SCRIPT_CLOSER, start, limit)].find((at) =>
      isModule(source, start, at.start),
    )
    span = parses ?? bare ?? (span.start < limit ? span : undefined)
  }
  const end = span?.start ?? cursor.ahead.until(DOCUMENT_END, start, limit)
  cursor.passMarkersBefore(end)
  return { code: { at: start, text: text.slice(start, end) }, end: span?.end ?? end }
}
