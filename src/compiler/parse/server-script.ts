import { badAttribute } from '../../diagnostics/compile-errors.ts'
import type { Span } from '../../html/document.ts'
import { attributeText, findAttribute, type StartTag } from '../../html/start-tag.ts'
import { closerCandidates, findCloser } from '../code/closer.ts'
import { isModule } from '../code/syntax.ts'
import { closerAfterCode } from './code.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'

const END_TAG = /<\/script\s*>/gi

const isForServer = (text: string, tag: StartTag): boolean =>
  findAttribute(tag, 'server') !== undefined ||
  attributeText(text, tag, 'type')?.trim().toLowerCase() === 'application/perl'

/** Takes a `<script server>` for the code section. Its syntax is reported later, with that of the other sections. */
export function readServerScript(cursor: Cursor, at: number): boolean {
  const { text, ahead, limit } = cursor
  if (ahead.until('server|application/perl', at, limit) === limit) return false
  const tag = cursor.startTags.read(at)
  if (tag.end === -1 || tag.end > limit || !isForServer(text, tag)) return false
  const src = findAttribute(tag, 'src')
  if (src)
    throw badAttribute(cursor.location(src.start), 'src', 'left off a server script', 'Use `import` in its code.')

  cursor.count(at)
  const isEmpty = tag.selfClosing && !ahead.isEndTagNext('script', tag.end, limit)
  const endTag = isEmpty ? undefined : findEndTag(cursor, tag.end)
  const codeEnd = endTag?.start ?? (isEmpty ? tag.end : ahead.until(DOCUMENT_END, tag.end, limit))
  const end = endTag?.end ?? codeEnd
  cursor.sections.push({ at: tag.end, text: text.slice(tag.end, codeEnd) })
  cursor.passCode(at, end)
  cursor.drop(at, end)
  return true
}

function findEndTag(cursor: Cursor, start: number): Span | undefined {
  const { source, text, ahead, limit } = cursor
  if (!ahead.find(END_TAG.source, start)) return undefined
  const first = findCloser(text, END_TAG, start) as Span
  const likely = closerAfterCode(cursor, END_TAG, start)
  // An end tag that closes nothing suggests that the one before it was only in a comment.
  const isLast = ({ end }: Span): boolean => !ahead.isEndTagNext('script', end, limit)
  if (likely?.start === first.start && isLast(first)) return first
  const parsing = [...closerCandidates(text, END_TAG, start, limit)].filter((span) =>
    isModule(source, start, span.start),
  )
  return parsing.find(isLast) ?? parsing[0] ?? likely ?? (first.start < limit ? first : undefined)
}
