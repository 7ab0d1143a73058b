import {
  bodyEnd,
  bodyOf,
  bodyStart,
  type Document,
  headOf,
  headRange,
  indexOf,
  isBlank,
  type Piece,
  parseDocument,
  toOutput,
} from './document.ts'
import { escapeHtml } from './escape.ts'
import { attributeText, findAttribute, StartTagReader } from './start-tag.ts'

/** A document has one of each. The page's wins, unless it is only the default of `<start_html>`. */
const isSingle = (key: string | undefined): boolean => key === 'title' || key === 'charset' || key === 'meta viewport'

const textOf = (piece: Piece): string => toOutput([piece]).toString()

/** After the doctype and `<html>`. */
function preambleEnd(document: Document): number {
  let end = 0
  for (let index = 0; index < document.length; index++) {
    const piece = document[index]
    if (piece.kind === 'doctype' || piece.kind === 'html') end = index + 1
    else if (!isBlank(piece)) break
  }
  return end
}

function inHeadTags(head: Document): Document {
  const [open, close] = parseDocument('<head></head>')
  return [open, ...head, close]
}

/** HTML lets a document leave out `<head>`. This writes it in, around what comes before `<body>` or with a title. */
function withHeadTags(document: Document): Document {
  if (headRange(document)) return document
  const start = preambleEnd(document)
  const isMetadata = ({ kind }: Piece) => kind === 'metadata' || kind === 'script' || kind === 'head-slot'
  let end = start
  while (end < document.length && (isMetadata(document[end]) || isBlank(document[end]))) end++
  const hasBodyTag = document[end]?.kind === 'body'
  // Without `<body>`, a script at the end may be the start of the content.
  while (end > start && (isBlank(document[end - 1]) || (!hasBodyTag && document[end - 1].kind === 'script'))) end--
  const head = document.slice(start, end)
  const isHead = hasBodyTag ? head.length > 0 : head.some(({ key }) => key !== undefined)
  return isHead ? document.toSpliced(start, head.length, ...inHeadTags(head)) : document
}

/** The page's metadata takes the place of the layout's that has the same key. `rest` is what is left of the page's head. */
function mergeHeads(layoutHead: Document, pageHead: Document): { head: Piece[]; rest: Piece[] } {
  const given = new Map<string, Piece[]>()
  for (const piece of pageHead) {
    if (piece.key === undefined) continue
    const earlier = given.get(piece.key)
    if (!earlier || (isSingle(piece.key) && earlier[0].isDefault)) given.set(piece.key, [piece])
    else if (!isSingle(piece.key)) earlier.push(piece)
  }
  const head: Piece[] = []
  const placed: string[] = []
  for (const piece of layoutHead) {
    const { key } = piece
    const own = key === undefined ? undefined : given.get(key)
    if (key === undefined || (!own && !isSingle(key))) head.push(piece)
    else if (!placed.includes(key)) {
      placed.push(key)
      if (own && !own[0].isDefault) head.push(...own)
      else head.push(piece)
    }
  }
  const rest: Piece[] = []
  for (const piece of pageHead) {
    const { key } = piece
    if (key !== undefined && (placed.includes(key) || !given.get(key)?.includes(piece))) continue
    // The charset must come early.
    if (key === 'charset') head.unshift(piece)
    else rest.push(piece)
  }
  return { head, rest }
}

/** The layout's start tag, with the attributes of the page's that it lacks, and the classes of both. */
function mergeTags(layoutTag: string, pageTag: string): string {
  const [own, other] = [layoutTag, pageTag].map((text) => new StartTagReader(text).read(0))
  const added = other.attributes.filter(({ name }) => !findAttribute(own, name.toLowerCase()))
  const end = own.attributes.at(-1)?.end ?? own.nameEnd
  const merged = `${layoutTag.slice(0, end)}${added.map(({ start, end }) => ` ${pageTag.slice(start, end)}`).join('')}>`
  const [ownClass, otherClasses] = [findAttribute(own, 'class'), attributeText(pageTag, other, 'class')]
  if (!ownClass || !otherClasses) return merged
  const classes = new Set(`${attributeText(layoutTag, own, 'class')} ${otherClasses}`.match(/[^\t\n\f\r ]+/g))
  const value = [...classes].join(' ').replaceAll('"', '&quot;')
  return `${merged.slice(0, ownClass.start)}class="${value}"${merged.slice(ownClass.end)}`
}

/** Gives the layout the attributes of the page's `<html>` or `<body>`, and that tag too if the layout leaves it out. */
function withAttributes(layout: Document, page: Document, kind: 'html' | 'body'): Document {
  const tag = page.find((piece) => piece.kind === kind)
  if (!tag || tag.isDefault) return layout
  const index = indexOf(layout, kind)
  if (index === -1) return layout.toSpliced(kind === 'html' ? preambleEnd(layout) : bodyStart(layout), 0, tag)
  if (tag.key !== undefined && tag.key === layout[index].key) return layout
  return layout.with(index, parseDocument(mergeTags(textOf(layout[index]), textOf(tag)))[0])
}

/** Puts the title's text in place of each `%s` of the pattern. */
function shapeTitle(title: Piece, pattern: string): Piece {
  const markup = textOf(title)
  const [start, end] = [new StartTagReader(markup).read(0).end, markup.lastIndexOf('</')]
  const text = pattern.split('%s').map(escapeHtml).join(markup.slice(start, end))
  return start === end ? title : parseDocument(markup.slice(0, start) + text + markup.slice(end))[0]
}

/** Fills the slots of a rendered layout with a page's head and body. */
export function fillLayout(rendered: Document, content: Document, titlePattern?: string): Document {
  const page = withHeadTags(content)
  let pageHead = headOf(page)
  if (titlePattern !== undefined)
    pageHead = pageHead.map((each) => (each.key === 'title' && !each.isDefault ? shapeTitle(each, titlePattern) : each))
  let layout = withHeadTags(rendered)
  const range = headRange(layout)
  const { head, rest } = mergeHeads(headOf(layout), pageHead)
  if (indexOf(layout, 'head-slot') === -1) head.push(...rest)
  if (range) layout = layout.toSpliced(range[0], range[1] - range[0], ...head)
  else if (!head.every(isBlank)) layout = layout.toSpliced(preambleEnd(layout), 0, ...inHeadTags(head))

  const filled: Piece[] = []
  for (const piece of withAttributes(withAttributes(layout, page, 'html'), page, 'body')) {
    if (piece.kind === 'head-slot') for (const each of rest) filled.push(each)
    else if (piece.kind === 'body-slot') for (const each of bodyOf(page)) filled.push(each)
    else filled.push(piece)
  }
  return filled
}

/** Adds to the end of the head, or where a browser would begin one. */
export function insertMetadata(document: Document, addition: Document): Document {
  const tagged = withHeadTags(document)
  return headRange(tagged) ? insertInHead(tagged, addition) : document.toSpliced(preambleEnd(document), 0, ...addition)
}

export const appendToBody = (document: Document, addition: Document): Document =>
  document.toSpliced(bodyEnd(document, bodyStart(document)), 0, ...addition)

/** Adds to the end of the head, if there is one. */
export function insertInHead(document: Document, addition: Document): Document {
  const range = headRange(document)
  return range ? document.toSpliced(range[1], 0, ...addition) : document
}
