import { valueInScript } from '../../diagnostics/compile-errors.ts'
import { ELEMENT_TEXT } from '../../html/contexts.ts'
import { scriptKind } from '../../html/elements.ts'
import { findRawTextEnd } from '../../html/raw-text.ts'
import { attributeText, findAttribute, type StartTag } from '../../html/start-tag.ts'
import { matchFrom } from '../code/search.ts'
import { chooseCodeEscapes } from './contexts.ts'
import { DOCUMENT_END } from './lookahead.ts'
import { textRegion } from './markup.ts'
import type { Scanner } from './scanner.ts'

const endTagOf = (name: string): string => String.raw`</${name}(?:[\s/][^<>]*)?>`

/** Whether the element's content is text, in which no ordinary tag counts. */
export function takesRawText(scanner: Scanner, tag: StartTag): boolean {
  const isForeign = scanner.isXml || scanner.open.isInSvg
  if (tag.name === 'script' || tag.name === 'style') return !(isForeign && tag.selfClosing)
  if (tag.name === 'title') return !isForeign && hasEndTag(scanner, tag)
  return tag.name === 'textarea' && !scanner.isXml
}

const nextEndTag = ({ ahead, limit }: Scanner, tag: StartTag): number => ahead.until(endTagOf(tag.name), tag.end, limit)

const hasEndTag = (scanner: Scanner, tag: StartTag): boolean => nextEndTag(scanner, tag) < scanner.limit

/** Whether it has no end tag, or another element of its name opens before the next one. */
function seemsUnclosed(scanner: Scanner, tag: StartTag): boolean {
  const endTag = nextEndTag(scanner, tag)
  return endTag === scanner.limit || scanner.ahead.until(String.raw`<${tag.name}[\s/>]`, tag.end, endTag) < endTag
}

/** Where the end tag at the cursor ends, if one is there. */
export function endTagAt({ ahead, at, limit }: Scanner, name: string): number | undefined {
  const endTag = ahead.find(endTagOf(name), at)
  return endTag?.start === at && at < limit ? endTag.end : undefined
}

/** Whether the author meant the element to be empty, as in `<script src="a.js"/>`, and so left out its end tag. */
export function isLeftEmpty(scanner: Scanner, tag: StartTag): boolean {
  if (tag.name === 'style' || tag.name === 'title') return false
  const isUnclosed = seemsUnclosed(scanner, tag)
  const next = scanner.ahead.until(String.raw`\S`, tag.end, scanner.limit)
  if (tag.selfClosing) return isUnclosed || next < nextEndTag(scanner, tag)
  if (!isUnclosed) return false
  if (tag.name === 'textarea') return findAttribute(tag, 'default') !== undefined
  const isMarkupNext = /^<[a-z/]/i.test(scanner.text.slice(next, next + 2))
  return findAttribute(tag, 'src') !== undefined && (isMarkupNext || !hasEndTag(scanner, tag))
}

/** Reads the content and the end tag, and supplies an end tag that is missing. */
export function readRawText(scanner: Scanner, tag: StartTag, isVerbatim: boolean): void {
  const { text } = scanner
  const { name } = tag
  if (isLeftEmpty(scanner, tag)) {
    const start = tag.selfClosing ? (tag.attributes.at(-1)?.end ?? tag.nameEnd) : tag.end - 1
    scanner.replace(start, tag.end, `></${name}>`)
    return
  }
  const kind = name === 'script' ? scriptKind(attributeText(text, tag, 'type')) : name
  if (isVerbatim || kind === 'style') skipVerbatim(scanner, tag)
  else if (kind === 'javascript') skipVerbatim(scanner, tag, (end) => refuseValues(scanner, tag.end, end))
  else if (kind === 'json') scanJson(scanner, tag)
  else scanText(scanner, tag)
  if (!isVerbatim && (kind === 'style' || kind === 'javascript'))
    scanner.options.trace?.unread.push({ element: name, start: tag.end, end: scanner.at })
  const end = endTagAt(scanner, name)
  if (end !== undefined) scanner.at = end
  else if (name !== 'style') scanner.replace(scanner.at, scanner.at, `</${name}>`)
}

/** Skips content that is sent as it is. `check` gets the offset where it ends. */
export function skipVerbatim(scanner: Scanner, tag: StartTag, check?: (end: number) => void): void {
  const { text, ahead, limit, leaks } = scanner
  const isClosed = hasEndTag(scanner, tag)
  const first = isClosed ? nextEndTag(scanner, tag) : ahead.until(DOCUMENT_END, tag.end, limit)
  const mayHideEnd = isClosed && tag.name === 'script' && ahead.until('<!--', tag.end, first) < first
  const end = mayHideEnd ? hiddenEnd(scanner, tag, first) : first
  scanner.at = end
  check?.(end)
  const overruns = !isClosed || (seemsUnclosed(scanner, tag) && /^[ \t]*<\/?[a-z]/im.test(text.slice(tag.end, end)))
  if (overruns && !scanner.open.isVerbatim) leaks.refuseCode(tag.end, end)
  leaks.allowCodeSamples(tag.end, end)
}

/** In a script, `<!-- <script>` hides the next end tag. */
function hiddenEnd(scanner: Scanner, tag: StartTag, first: number): number {
  if (!seemsUnclosed(scanner, tag)) return first
  return Math.min(Math.max(findRawTextEnd(scanner.text, tag.name, tag.end), first), scanner.limit)
}

function refuseValues(scanner: Scanner, from: number, to: number): void {
  const at = scanner.ahead.until(String.raw`(?<!\\)<\?=`, from, to)
  if (at < to) throw valueInScript(scanner.location(at), 'script')
}

/** Reads an element's text, in which only interpolations and WebDyne tags count. */
export function scanText(scanner: Scanner, tag: StartTag): void {
  const end = new RegExp(hasEndTag(scanner, tag) ? endTagOf(tag.name) : DOCUMENT_END, 'iy')
  const endsAt = (at: number): boolean => matchFrom(end, scanner.text, at) !== null
  scanner.scan({ ...textRegion(ELEMENT_TEXT, endsAt), hasNoElements: tag.name === 'title' })
}

function scanJson(scanner: Scanner, tag: StartTag): void {
  const from = scanner.cutAt(tag.end)
  scanText(scanner, tag)
  scanner.drop(scanner.at, scanner.at)
  chooseCodeEscapes(scanner, from)
}
