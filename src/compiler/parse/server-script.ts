import { badAttribute, misspeltCodeMark } from '../../diagnostics/compile-errors.ts'
import type { Span } from '../../diagnostics/source.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { attributeText, findAttribute, type StartTag } from '../../html/start-tag.ts'
import { closerCandidates } from '../code/closer.ts'
import { isModule } from '../code/syntax.ts'
import { closerAfterCode } from './code.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'
import { classifyCode } from './markers.ts'

const END_TAG = /<\/script\s*>/gi

const SERVER_TYPE = 'application/perl'

const typeOf = (text: string, tag: StartTag): string => attributeText(text, tag, 'type')?.trim().toLowerCase() ?? ''

/** A typo such as `<script sever>` would send the server's code to the browser. */
function refuseNearMiss(cursor: Cursor, tag: StartTag): void {
  const { source, text, ahead, limit } = cursor
  const type = typeOf(text, tag)
  const typo = tag.attributes.find(({ name }) => closest(name.replace(/[_-]?side$/i, '_'), ['server']))
  const isWrongType = /(?:^|[/-])(?:perl|server)$/.test(type) || closest(type, [SERVER_TYPE])
  const isAsp = attributeText(text, tag, 'runat')?.toLowerCase() === 'server'
  const written = typo?.name ?? (isWrongType ? `type="${type}"` : isAsp && 'runat="server"')
  if (!written || !cursor.canLookAhead) return
  const endTag = ahead.find(END_TAG.source, tag.end) && closerAfterCode(cursor, END_TAG, tag.end)
  const code = { start: tag.end, end: endTag?.start ?? ahead.until(DOCUMENT_END, tag.end, limit) }
  cursor.chargeLookahead(code.start, code.end)
  if (classifyCode(source, code) === 'declarations')
    throw misspeltCodeMark(cursor.location(typo?.start ?? tag.start), `<script ${written}>`, '<script server>')
}

/** Reads a `<script server>` as a code section. False for any other script. Syntax errors are found later, in analysis. */
export function readServerScript(cursor: Cursor, at: number): boolean {
  const { text, ahead, limit } = cursor
  // Reading each `<script` of a long run that has no `>` would take quadratic time.
  const isOpen = ahead.until('>', at, limit) >= ahead.until(String.raw`<script\s`, at + 1, limit)
  if (isOpen && ahead.until('server|application/perl', at, limit) === limit) return false
  const tag = cursor.startTags.read(at)
  if (tag.end === -1 || tag.end > limit) return false
  if (!findAttribute(tag, 'server') && typeOf(text, tag) !== SERVER_TYPE) {
    refuseNearMiss(cursor, tag)
    return false
  }
  const src = findAttribute(tag, 'src')
  if (src)
    throw badAttribute(cursor.location(src.start), 'src', 'left off a server script', 'Use `import` in its code.')

  cursor.count(at)
  const isEmpty = tag.selfClosing && !ahead.isEndTagNext('script', tag.end, limit)
  const endTag = isEmpty ? undefined : findEndTag(cursor, tag.end)
  const codeEnd = endTag?.start ?? (isEmpty ? tag.end : ahead.until(DOCUMENT_END, tag.end, limit))
  const end = endTag?.end ?? codeEnd
  cursor.sections.push({ at: tag.end, text: text.slice(tag.end, codeEnd) })
  cursor.skipCode(at, end)
  cursor.drop(at, end)
  return true
}

function findEndTag(cursor: Cursor, start: number): Span | undefined {
  const { source, text, ahead, limit } = cursor
  const first = ahead.find(END_TAG.source, start)
  if (!first) return undefined
  const likely = closerAfterCode(cursor, END_TAG, start)
  // If a stray `</script>` follows a candidate, the candidate was probably inside a comment of the code.
  const isLast = ({ end }: Span): boolean => !ahead.isEndTagNext('script', end, limit)
  if (likely?.start === first.start && isLast(first)) return first
  const parsing = [...closerCandidates(text, END_TAG, start, limit)].filter((span) =>
    isModule(source, start, span.start),
  )
  return parsing.find(isLast) ?? parsing[0] ?? likely ?? (first.start < limit ? first : undefined)
}
