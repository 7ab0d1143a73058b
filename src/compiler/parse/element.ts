import { TEXT } from '../../html/contexts.ts'
import { FIRST_BREAK_ELEMENTS, VOID_ELEMENTS } from '../../html/elements.ts'
import {
  type AttributeSpan,
  attributeText,
  findAttribute,
  gapAfter,
  leadStart,
  type StartTag,
} from '../../html/start-tag.ts'
import { flagsNode } from '../tags/page-flags.ts'
import { attributeNode, attributesOf, splitValue } from './attribute-values.ts'
import { readHead } from './markup.ts'
import { readRawText, takesRawText } from './raw-elements.ts'
import type { Scanner } from './scanner.ts'
import { ParsedTag } from './start-tag.ts'
import { aliasedTag } from './tag-alias.ts'
import { readNamedTextarea } from './textarea.ts'
import { readWebDyneTag } from './webdyne-tag.ts'

/** Reads an ordinary start tag, and the content of an element that holds only text. */
export function readElement(scanner: Scanner, at: number): void {
  const parsed = parseTag(scanner, at)
  const { tag } = parsed
  if (!parsed.isClosed) {
    // The rest of the file is inside this tag. It is sent as written, unless it may hold code.
    scanner.at = scanner.limit
    const hasCode = parsed.mayInterpolate || /<(?:\?|perl\b|script\b)|!\{!|data-webdyne-/i.test(scanner.text.slice(at))
    if (scanner.hasSection || hasCode) throw parsed.unclosedError()
    return
  }
  scanner.at = tag.end
  const wasVerbatim = scanner.open.isVerbatim
  if (!wasVerbatim && readAsWebDyne(scanner, tag)) return

  if (tag.name === 'script' || tag.name === 'textarea' || endsInInterpolation(scanner, parsed)) parsed.splitLastSlash()
  if (!wasVerbatim && parsed.isVerbatim && tag.attributes.some(({ name }) => /["'<{]/.test(name)))
    scanner.leaks.refuseCode(at + 1, tag.end)
  if (wasVerbatim || parsed.isVerbatim) scanner.leaks.allowCodeSamples(at, tag.end)
  if (!wasVerbatim) readAttributes(scanner, parsed)
  scanner.at = tag.end
  enter(scanner, tag, wasVerbatim || parsed.isVerbatim)
}

function parseTag(scanner: Scanner, at: number): ParsedTag {
  const parsed = new ParsedTag(scanner, at, scanner.open.isVerbatim ? 'nothing' : 'interpolations')
  if (!parsed.isVerbatim || !parsed.mayInterpolate) return parsed
  // Each failed reading of code may have searched the rest of the file.
  if (parsed.hasFault && !scanner.canLookAhead) parsed.assertValid()
  if (parsed.hasFault) scanner.chargeLookahead(at)
  return new ParsedTag(scanner, at, 'nothing')
}

function endsInInterpolation({ text }: Scanner, { tag, mayInterpolate }: ParsedTag): boolean {
  return mayInterpolate && /^[}>]\/>$/.test(text.slice(tag.end - 3, tag.end))
}

function readAsWebDyne(scanner: Scanner, tag: StartTag): boolean {
  const alias = aliasedTag(scanner, tag)
  if (alias) readWebDyneTag(scanner, tag.start, alias, scanner.textContext, () => readHead(scanner))
  else if (
    tag.name === 'textarea' &&
    tag.attributes.some(({ name }) => /^(?:name$|\.{3}\$\{)/i.test(name)) &&
    !scanner.isXml
  )
    readNamedTextarea(scanner, tag.start)
  else return tag.name === 'meta' && readPageFlags(scanner, tag)
  return true
}

/** `<meta name="WebDyne">` */
function readPageFlags(scanner: Scanner, tag: StartTag): boolean {
  const key = attributeText(scanner.text, tag, 'name') ?? attributeText(scanner.text, tag, 'http-equiv')
  if (key?.toLowerCase() !== 'webdyne') return false
  scanner.leaks.refuseCode(tag.start, tag.end)
  scanner.replace(tag.start, tag.end, flagsNode(tag.start, attributeText(scanner.text, tag, 'content') ?? ''))
  return true
}

function readAttributes(scanner: Scanner, parsed: ParsedTag): void {
  const { text } = scanner
  const { tag } = parsed
  const nosubst = findAttribute(tag, 'nosubst')
  const substitutes = parsed.mayInterpolate && !parsed.isVerbatim
  if (substitutes) parsed.assertValid()
  if (substitutes && tag.attributes.some((each) => parsed.isSpread(each))) {
    const attributes = attributesOf(scanner, parsed, false).filter(({ name }) => name !== 'nosubst')
    const node = { type: 'tag', at: tag.start, name: '#attributes', element: tag.name, place: TEXT } as const
    scanner.replace(tag.nameEnd, tag.attributes.at(-1)?.end ?? tag.nameEnd, { ...node, attributes, children: [] })
    return
  }
  for (const attribute of tag.attributes) {
    if (attribute === nosubst) scanner.replace(leadStart(text, nosubst), nosubst.end, gapAfter(text, tag, nosubst))
    else if (substitutes) readAttribute(scanner, parsed, attribute)
  }
}

function readAttribute(scanner: Scanner, parsed: ParsedTag, attribute: AttributeSpan): void {
  const { text } = scanner
  const { value } = attribute
  if (!value) return
  const { literals, holes } = splitValue(scanner, parsed, attribute)
  if (holes.length === 0) {
    if (literals[0].length !== value.end - value.start) scanner.replace(value.start, value.end, literals[0])
    return
  }
  const node = attributeNode(scanner, parsed, attribute, { literals, holes })
  scanner.replace(leadStart(text, attribute), attribute.end, node, gapAfter(text, parsed.tag, attribute))
}

function enter(scanner: Scanner, tag: StartTag, isVerbatim: boolean): void {
  const { name, end } = tag
  const { isXml } = scanner
  if (!isXml && FIRST_BREAK_ELEMENTS.has(name)) scanner.breakDroppedAt = end
  if (!isXml && (name === 'head' || name === 'body'))
    scanner.replace(end, end, { type: 'landmark', at: tag.start, name })
  if (takesRawText(scanner, tag)) readRawText(scanner, tag, isVerbatim)
  else if (!tag.selfClosing && (isXml || !VOID_ELEMENTS.has(name))) {
    scanner.open.start(name, isVerbatim ? end : undefined)
    scanner.nesting.start(name, name === 'template' && findAttribute(tag, 'shadowrootmode') ? 'shadow' : 'element')
  }
}
