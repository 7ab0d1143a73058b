// Finds the marker line that starts the code section, such as `__PERL__`, and misspellings of it.

import type { Node } from 'oxc-parser'
import type { Source, Span } from '../../diagnostics/source.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { syntaxOf } from '../../html/page-types.ts'
import { firstWhere, matchFrom } from '../code/search.ts'
import { faultOf, parseCode } from '../code/syntax.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'

const BLANKS = String.raw`[^\S\n\u2028\u2029]*`
const MARKER = new RegExp(`^${BLANKS}(__(?:PERL|JS|TS|CODE)__)${BLANKS}$`, 'gim')
/** These are always markers. Others, such as `__js__` and `__CODE__`, may be Markdown, so they count only before code. */
const CERTAIN = /^__(?:PERL|JS|TS)__$/

/** Characters of no width, which come along when text is pasted. */
const INVISIBLE = String.raw`[\u200b-\u200f\u2060]{0,9}`
const MARKER_LIKE = new RegExp(
  String.raw`(?:^|(?<=>))${BLANKS}${INVISIBLE}(?=[a-z]{0,10} ?_)(_{0,9} ?([a-z][a-z\d]{1,9}) ?_{0,9})${INVISIBLE}[;:]?(?=\s|$)`,
  'gim',
)
const TYPOS: Record<string, string> = { SJ: 'JS', JSX: 'JS', JAVASCRIPT: 'JS', ST: 'TS', TSX: 'TS', TYPESCRIPT: 'TS' }

/** A line that starts a JavaScript or Perl declaration. This is for code with a syntax error, which has no tree. */
const DECLARING_LINE = new RegExp(
  String.raw`^[ \t]*(?:export +(?:default +)?)?(?:${[
    String.raw`(?:const|let|var) +(?:[[{]|[\w$]+ *[=:;])`,
    String.raw`(?:async +)?function\b[ *]*[\w$]* *[(<]`,
    String.raw`(?:class|sub) +[\w$]+(?: +extends +[\w$.]+)?\s*\{`,
    String.raw`import *(?:[{*"']|[\w$]+(?:,| +from +["']))`,
    String.raw`use +[\w:]+.*;|my +[$@%(]`,
  ].join('|')})`,
  'm',
)

/** Prose that happens to parse as a statement, such as `Thanks`, `Note: example.com` or `well-known`. */
const isProse = (node: Node): boolean =>
  node.type === 'LabeledStatement'
    ? isProse(node.body)
    : node.type === 'ExpressionStatement' &&
      /^(?:Identifier|Literal|(?:Member|Binary|Sequence)Expression)$/.test(node.expression.type)

/** Parses part of the page as a module, and says what it holds. */
export function classifyCode(source: Source, { start, end }: Span): 'declarations' | 'statements' | 'prose' | 'faulty' {
  try {
    const result = parseCode(source.text.slice(start, end), (offset) => ({ source, offset: start + offset }))
    if (faultOf(result)) return 'faulty'
    const { body } = result.program
    if (body.some(({ type }) => type.endsWith('Declaration'))) return 'declarations'
    return result.comments.length === 0 && body.every(isProse) ? 'prose' : 'statements'
  } catch {
    // It is too long or too deep for a page's code.
    return 'faulty'
  }
}

function startsCode(cursor: Cursor, span: Span): boolean {
  const { source, text, ahead } = cursor
  const reading = cursor.canLookAhead ? classifyCode(source, span) : 'faulty'
  cursor.chargeLookahead(span.start, span.end)
  if (reading !== 'faulty') return reading !== 'prose'
  const isListing = ['pre', 'code', 'textarea'].some((name) => ahead.isEndTagNext(name, span.start, span.end))
  return !isListing && DECLARING_LINE.test(text.slice(span.start, span.end))
}

/** The first line from there on that starts a code section. */
export function findMarker(cursor: Cursor, from: number): Span | undefined {
  const { text } = cursor
  for (let line = matchFrom(MARKER, text, from); line; ) {
    const marker = { start: line.index, end: line.index + line[0].length }
    if (CERTAIN.test(line[1])) return marker
    line = matchFrom(MARKER, text, marker.end)
    if (startsCode(cursor, { start: marker.end, end: line?.index ?? text.length })) return marker
  }
  return undefined
}

export interface NearMiss extends Span {
  written: string
  meant: string
}

/** The misspelt or misplaced markers before `limit`. */
export function nearMissesIn(text: string, limit: number): NearMiss[] {
  if (!text.includes('_')) return []
  return [...text.slice(0, limit).matchAll(MARKER_LIKE)].flatMap(({ 0: whole, 1: written, 2: word, index }) => {
    const name = word.toUpperCase()
    const meant = /^(?:PERL|JS|TS|CODE)$/.test(name) ? name : (TYPOS[name] ?? closest(name, ['PERL', 'CODE']))
    if (!meant || !/_.*_/.test(written)) return []
    const start = index + whole.indexOf(written)
    return { start, end: index + whole.length, written: written.trim(), meant: `__${meant}__` }
  })
}

/** Markers that share their line with anything. One in quotes is only a mention, and in a script most are names. */
function crowdedMarkersIn({ text, limit, sections, options }: Cursor): NearMiss[] {
  const marker = syntaxOf(options.type) === 'js' ? /(?<!["'`])__PERL__/g : /(?<!["'`])__(?:PERL|JS|TS|CODE)__/g
  return [...text.slice(0, limit).matchAll(marker)].flatMap(({ 0: written, index: start }) => {
    const section = sections[firstWhere(sections, ({ at }) => at > start) - 1]
    if (section && start < section.at + section.text.length) return []
    return { start, end: start + written.length, written, meant: written }
  })
}

/** Finds a misspelt marker with code after it, up to the end of the markup or the document's closing tags. */
export function findMisspeltMarker(cursor: Cursor): NearMiss | undefined {
  const { source, text, ahead, limit } = cursor
  // The last is the likeliest, and the cheapest to parse. The budget keeps a page of many of them linear.
  let budget = 4 * limit
  function isCodeFrom(start: number): boolean {
    budget -= limit - start
    const ends = budget < 0 ? [] : new Set([limit, ahead.until(DOCUMENT_END, start, limit)])
    return [...ends].some((end) => classifyCode(source, { start, end }) === 'declarations')
  }
  return (
    nearMissesIn(text, limit).findLast(({ end }) => isCodeFrom(end)) ??
    crowdedMarkersIn(cursor).findLast(
      ({ end }) => isCodeFrom(end) || (budget > 0 && isCodeFrom(ahead.until('\n', end, limit))),
    )
  )
}
