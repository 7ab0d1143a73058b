import { valueInScript } from '../../diagnostics/compile-errors.ts'
import { scriptKind } from '../../html/elements.ts'
import type { Place } from '../../html/places.ts'
import { findRawTextEnd } from '../../html/raw-text.ts'
import { attributeText, findAttribute, type StartTag } from '../../html/start-tag.ts'
import { DOCUMENT_END } from './lookahead.ts'
import { wordsRegion } from './markup.ts'
import { placeInCode } from './places.ts'
import type { Scanner } from './scanner.ts'
import { tagNodeAt } from './webdyne-tag.ts'

const ELEMENT_TEXT: Place = { escape: 'html', markup: false }

const endTagOf = (name: string): string => String.raw`</${name}(?:[\s/][^>]*)?>`

/** Whether the element's content is text, in which no ordinary tag counts. */
export function takesRawText(scanner: Scanner, tag: StartTag): boolean {
  const isForeign = scanner.isXml || scanner.open.isInSvg
  if (tag.name === 'script' || tag.name === 'style') return !(isForeign && tag.selfClosing)
  if (tag.name === 'title') return !isForeign && hasEndTag(scanner, tag)
  return tag.name === 'textarea' && !scanner.isXml
}

function hasEndTag(scanner: Scanner, tag: StartTag): boolean {
  return scanner.ahead.until(endTagOf(tag.name), tag.end, scanner.limit) < scanner.limit
}

/** Whether the element is meant to be empty, though no end tag follows at once. */
function isLeftEmpty(scanner: Scanner, tag: StartTag): boolean {
  if (tag.name === 'style' || tag.name === 'title') return false
  const { ahead, limit } = scanner
  const endTag = ahead.until(endTagOf(tag.name), tag.end, limit)
  const isUnclosed = endTag === limit || ahead.until(String.raw`<${tag.name}[\s/>]`, tag.end, limit) < endTag
  if (tag.selfClosing) return isUnclosed || scanner.text.slice(tag.end, endTag).trim() !== ''
  if (!isUnclosed) return false
  if (tag.name === 'textarea') return findAttribute(tag, 'default') !== undefined
  return (
    findAttribute(tag, 'src') !== undefined &&
    (endTag === limit || /^\s*<[a-z/]/i.test(scanner.text.slice(tag.end, tag.end + 200)))
  )
}

/** Reads the content and the end tag, and supplies an end tag that is missing. */
export function readRawText(scanner: Scanner, tag: StartTag, isVerbatim: boolean): void {
  const { name } = tag
  if (isLeftEmpty(scanner, tag)) {
    const slash = tag.selfClosing ? scanner.text.lastIndexOf('/', tag.end) : tag.end - 1
    const start =
      slash - (/\s*$/.exec(scanner.text.slice(tag.attributes.at(-1)?.end ?? tag.nameEnd, slash))?.[0].length ?? 0)
    scanner.replace(tag.selfClosing ? start : slash, tag.end, `></${name}>`)
    return
  }
  const kind = name === 'script' ? scriptKind(attributeText(scanner.text, tag, 'type')) : name
  const isClosed = hasEndTag(scanner, tag)
  if (isVerbatim || kind === 'javascript' || kind === 'style')
    passClientCode(scanner, tag, isClosed, kind === 'javascript' && !isVerbatim)
  else {
    scanner.drop(tag.end, tag.end)
    const from = { token: scanner.tokens.length, text: scanner.tokens.at(-1) }
    const opening = from.text?.type === 'text' ? from.text.text.length : 0
    scanContent(scanner, name, isClosed)
    if (kind === 'json')
      placeInCode(scanner, from.token, from.text?.type === 'text' ? from.text.text.slice(opening) : '')
  }
  const endTag = scanner.ahead.find(endTagOf(name), scanner.at)
  if (endTag?.start === scanner.at && scanner.at < scanner.limit) scanner.at = endTag.end
  else if (name !== 'style') scanner.replace(scanner.at, scanner.at, `</${name}>`)
}

function passClientCode(scanner: Scanner, tag: StartTag, isClosed: boolean, refusesValues: boolean): void {
  const { text, ahead, limit } = scanner
  const first = ahead.until(isClosed ? endTagOf(tag.name) : DOCUMENT_END, tag.end, limit)
  const mayHideEnd = isClosed && tag.name === 'script' && text.slice(tag.end, first).includes('<!--')
  const end = mayHideEnd ? Math.min(Math.max(findRawTextEnd(text, tag.name, tag.end), first), limit) : first
  scanner.at = end
  const valueAt = refusesValues ? text.slice(tag.end, end).search(/(?<!\\)<\?=/) : -1
  if (valueAt !== -1) throw valueInScript(scanner.spot(tag.end + valueAt), tag.name)
}

function scanContent(scanner: Scanner, name: string, isClosed: boolean): void {
  const end = new RegExp(isClosed ? endTagOf(name) : DOCUMENT_END, 'iy')
  const endsAt = (at: number): boolean => {
    end.lastIndex = at
    return end.test(scanner.text)
  }
  scanner.scan({ ...wordsRegion(ELEMENT_TEXT, endsAt), hasNoElements: name === 'title' })
  scanner.drop(scanner.at, scanner.at)
}

/** A `<textarea>` with a name is a form control, and its content is its default. */
export function readNamedTextarea(scanner: Scanner, at: number): void {
  const { tag, start } = tagNodeAt(scanner, at, 'textarea', scanner.textPlace)
  if (isLeftEmpty(scanner, start)) {
    scanner.replace(at, start.end, tag)
    return
  }
  scanner.replace(at, start.end, { type: 'open', tag })
  // HTML does not count a line break directly after the start tag as content.
  if (scanner.text[start.end] === '\n' && start.end < scanner.limit) scanner.drop(start.end, start.end + 1)
  const isClosed = hasEndTag(scanner, start)
  if (findAttribute(start, 'nosubst')) passClientCode(scanner, start, isClosed, false)
  else scanContent(scanner, 'textarea', isClosed)
  const endTag = isClosed ? scanner.ahead.find(endTagOf('textarea'), scanner.at) : undefined
  scanner.replace(scanner.at, endTag?.start === scanner.at ? endTag.end : scanner.at, {
    type: 'close',
    name: 'textarea',
  })
}
