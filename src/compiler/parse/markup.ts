import { unclosedComment } from '../../diagnostics/compile-errors.ts'
import { findCommentEnd } from '../../html/raw-text.ts'
import type { LandmarkNode } from '../tree.ts'
import { readElement } from './element.ts'
import type { Region, Scanner } from './scanner.ts'
import { refuseHoles } from './start-tag.ts'
import { readWebDyneEndTag, readWebDyneTag, tagNameAt } from './webdyne-tag.ts'

/** The rules of HTML and XML content. */
export const markupRegion = (scanner: Scanner): Region => ({ place: scanner.textPlace, markup: readMarkup })

function readMarkup(scanner: Scanner, at: number): void {
  const { text } = scanner
  if (text[at + 1] === '/') readEndTag(scanner, at)
  else if (text.startsWith('<!--', at)) readComment(scanner, at)
  else if (text.startsWith('<![CDATA[', at) && (scanner.isXml || scanner.open.isInSvg)) readCdata(scanner, at)
  else if (text[at + 1] === '!') passDeclaration(scanner, at)
  else {
    const name = tagNameAt(text, at + 1)
    scanner.open.meet(name)
    const opened = readWebDyneTag(scanner, at, name, scanner.textPlace)
    if (opened === 'start_html') readHead(scanner)
    else if (opened === undefined) readElement(scanner, at)
  }
}

const HEAD_ITEM = /\s*(?=<(?:meta|link)[\s/>]|<!--)/iy

/** The `<meta>` and `<link>` tags right after `<start_html>` are its children. */
function readHead(scanner: Scanner): void {
  for (HEAD_ITEM.lastIndex = scanner.at; HEAD_ITEM.test(scanner.text); HEAD_ITEM.lastIndex = scanner.at) {
    if (HEAD_ITEM.lastIndex >= scanner.limit) break
    readMarkup(scanner, HEAD_ITEM.lastIndex)
  }
  scanner.replace(scanner.at, scanner.at, { type: 'close', name: 'start_html' })
}

function readComment(scanner: Scanner, at: number): void {
  let end = findCommentEnd(scanner.text, at)
  if (end === -1 || end > scanner.limit) {
    if (scanner.hasSection && (end === -1 || scanner.markerStartsCode())) throw unclosedComment(scanner.spot(at))
    if (end === -1) end = scanner.limit
    scanner.passMarkersBefore(end)
  }
  if (scanner.options.storeComments) scanner.at = end
  else {
    scanner.drop(at, end)
    if (scanner.breakDroppedAt === at) scanner.breakDroppedAt = end
  }
}

function readCdata(scanner: Scanner, at: number): void {
  scanner.at = at + '<![CDATA['.length
  scanner.scan(wordsRegion({ escape: 'cdata', markup: false }, (end) => scanner.text.startsWith(']]>', end)))
}

/** Text in which only holes and WebDyne tags count. */
export function wordsRegion(place: Region['place'], endsAt?: (at: number) => boolean): Region {
  return {
    place,
    endsAt,
    markup(scanner, at) {
      if (scanner.text[at + 1] === '/') readWebDyneEndTag(scanner, at, tagNameAt(scanner.text, at + 2))
      else if (readWebDyneTag(scanner, at, tagNameAt(scanner.text, at + 1), place) === 'start_html')
        scanner.replace(scanner.at, scanner.at, { type: 'close', name: 'start_html' })
    },
  }
}

function passDeclaration(scanner: Scanner, at: number): void {
  const end = scanner.ahead.until('>', at, scanner.limit)
  if (!scanner.open.isVerbatim) refuseHoles(scanner, at, end + 1, 'a declaration')
  scanner.at = end
}

function readEndTag(scanner: Scanner, at: number): void {
  const name = tagNameAt(scanner.text, at + 2)
  const end = Math.min(scanner.ahead.until('>', at, scanner.limit) + 1, scanner.limit)
  const spelt = scanner.open.end(name)
  if (spelt !== undefined) scanner.replace(at, end, { type: 'close', name: spelt })
  else if (!readWebDyneEndTag(scanner, at, name)) {
    if (!scanner.open.isVerbatim) refuseHoles(scanner, at, end, "a tag's name")
    if (!scanner.isXml && (name === 'head' || name === 'body' || name === 'form'))
      scanner.replace(at, at, { type: 'landmark', at, name: `/${name}` } satisfies LandmarkNode)
    scanner.at = end
  }
}
