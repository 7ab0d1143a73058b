import { findSpan } from '../code/search.ts'
import { opensBody, readComment } from './comments.ts'
import { readElement } from './element.ts'
import { refuseInterpolations } from './interpolations.ts'
import type { Region, Scanner } from './scanner.ts'
import { readServerScript } from './server-script.ts'
import { isWebDyneTag, readWebDyneEndTag, readWebDyneTag, tagNameAt } from './webdyne-tag.ts'

/** The rules of HTML and XML content. */
export const markupRegion = (scanner: Scanner): Region => ({ context: scanner.textContext, markup: readMarkup })

function readMarkup(scanner: Scanner, at: number): void {
  const { text } = scanner
  if (text[at + 1] === '/') readEndTag(scanner, at)
  else if (text.startsWith('<!--', at)) readComment(scanner, at, markupRegion(scanner))
  else if (text.startsWith('<![CDATA[', at) && (scanner.isXml || scanner.open.isInSvg)) readCdata(scanner, at)
  else if (text[at + 1] === '!') skipDeclaration(scanner, at)
  else readTag(scanner, at, tagNameAt(text, at + 1))
}

function readTag(scanner: Scanner, at: number, name: string): void {
  scanner.open.closeImplied(name)
  if (!scanner.open.isVerbatim) scanner.tagNames.add(name)
  if (isWebDyneTag(scanner, name)) readWebDyneTag(scanner, at, name, scanner.textContext, () => readHead(scanner))
  else if (name !== 'script' || !readServerScript(scanner, at)) readElement(scanner, at)
}

const BEFORE_HEAD_ITEM = /\s*(?=<(?:meta|link)[\s/>]|<!--)/iy

/** The `<meta>` and `<link>` tags right after `<start_html>` are its children. */
export function readHead(scanner: Scanner): void {
  const next = () => findSpan(BEFORE_HEAD_ITEM, scanner.text, scanner.at)?.end ?? scanner.limit
  for (let at = next(); at < scanner.limit && !opensBody(scanner, at); at = next()) readMarkup(scanner, at)
}

function readCdata(scanner: Scanner, at: number): void {
  scanner.at = at + '<![CDATA['.length
  scanner.scan(textRegion({ escape: 'cdata', markup: false }, (end) => scanner.text.startsWith(']]>', end)))
}

/** The rules of plain text, in which only interpolations and WebDyne tags count. */
export function textRegion(context: Region['context'], endsAt?: (at: number) => boolean): Region {
  return { context, endsAt, markup: (scanner, at) => readTagInText(scanner, at, context) }
}

function readTagInText(scanner: Scanner, at: number, context: Region['context']): void {
  const { text, open } = scanner
  const isEndTag = text[at + 1] === '/'
  const name = tagNameAt(text, at + (isEndTag ? 2 : 1))
  // Elements of the same name are counted, to find the end tag of the one with `nosubst`.
  const isCounted = open.verbatim?.element === name
  if (!isEndTag && !open.isVerbatim) scanner.tagNames.add(name)
  if (isEndTag) {
    if (isCounted) open.end(name)
    readWebDyneEndTag(scanner, at, name)
  } else if (name === 'script') readServerScript(scanner, at)
  else if (isWebDyneTag(scanner, name)) readWebDyneTag(scanner, at, name, context)
  else if (open.isVerbatim) {
    if (isCounted) open.start(name)
    scanner.leaks.allowCodeSamples(at, at + 1)
  }
}

function skipDeclaration(scanner: Scanner, at: number): void {
  const end = scanner.ahead.until('>', at, scanner.limit)
  if (!scanner.open.isVerbatim) refuseInterpolations(scanner, at, end + 1, 'a declaration')
  scanner.at = end
}

function readEndTag(scanner: Scanner, at: number): void {
  const name = tagNameAt(scanner.text, at + 2)
  if (!scanner.open.isVerbatim) scanner.options.trace?.endTags.push({ name, start: at })
  const alias = scanner.open.end(name)
  if (alias?.hasBody) scanner.nesting.end(name, true)
  if (alias?.hasBody) scanner.replace(at, scanner.endOfTag(at), { type: 'close', name: alias.name })
  else if (alias) scanner.drop(at, scanner.endOfTag(at))
  else if (!readWebDyneEndTag(scanner, at, name)) skipEndTag(scanner, at, name)
}

function skipEndTag(scanner: Scanner, at: number, name: string): void {
  const end = Math.min(scanner.ahead.until('>', at, scanner.limit) + 1, scanner.limit)
  if (!scanner.open.isVerbatim) refuseInterpolations(scanner, at, end, "a tag's name")
  if (!scanner.isXml && (name === 'head' || name === 'body' || name === 'form'))
    scanner.replace(at, at, { type: 'landmark', at, name: `/${name}` })
  scanner.at = end
}
