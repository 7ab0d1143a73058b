import { valueInInnerMarkup } from '../../diagnostics/compile-errors.ts'
import { planAttribute } from '../../html/attribute.ts'
import { FIRST_BREAK_ELEMENTS, VOID_ELEMENTS } from '../../html/elements.ts'
import { type AttributeSpan, attributeText, findAttribute, leadStart, type StartTag } from '../../html/start-tag.ts'
import { flagsNode } from '../tags/page-flags.ts'
import { readNamedTextarea, readRawText, takesRawText } from './raw-elements.ts'
import type { Scanner } from './scanner.ts'
import { ParsedTag, refuseHoles } from './start-tag.ts'
import { addTag, speltBy, tagNodeAt } from './webdyne-tag.ts'

/** Each failed reading of code may have searched the rest of the file. */
const MAX_FORGIVEN = 200

/** Reads an ordinary start tag, and the content of an element that holds only text. */
export function readElement(scanner: Scanner, at: number): void {
  const { text, open } = scanner
  let parsed = new ParsedTag(scanner, at, open.isVerbatim ? 'nothing' : 'holes')
  const nosubst = open.isVerbatim ? undefined : findAttribute(parsed.tag, 'nosubst')
  if (nosubst && parsed.hasFault && ++scanner.forgiven > MAX_FORGIVEN) parsed.assertSound()
  if (nosubst && parsed.mayHaveHoles) parsed = new ParsedTag(scanner, at, 'nothing')
  const { tag } = parsed
  if (!parsed.isClosed) {
    // The rest of the file is inside this tag. That is the author's affair, unless it would send code.
    scanner.at = scanner.limit
    const hasCode = parsed.mayHaveHoles || /<(?:perl|script)\b|data-webdyne-/i.test(text.slice(at + 1))
    if (scanner.hasSection || hasCode) throw parsed.unclosedError()
    return
  }
  scanner.at = tag.end
  if (!open.isVerbatim && readAsWebDyne(scanner, tag)) return

  const lastValue = tag.attributes.at(-1)?.value
  const endsInHole = parsed.mayHaveHoles && lastValue && /[}>]\/$/.test(text.slice(lastValue.start, lastValue.end))
  if (endsInHole || tag.name === 'script' || tag.name === 'textarea') parsed.splitLastSlash()
  if (nosubst) scanner.drop(leadStart(text, nosubst), nosubst.end)
  else if (parsed.mayHaveHoles) {
    parsed.assertSound()
    for (const attribute of tag.attributes) readAttribute(scanner, parsed, attribute)
    refuseHoles(scanner, tag.attributes.at(-1)?.end ?? tag.nameEnd, tag.end, "an attribute's name")
  }
  scanner.at = tag.end
  enter(scanner, tag, nosubst !== undefined)
}

function readAsWebDyne(scanner: Scanner, tag: StartTag): boolean {
  const spelt = speltBy(scanner, tag)
  if (spelt) {
    const node = tagNodeAt(scanner, tag.start, spelt, scanner.textPlace)
    if (addTag(scanner, node.tag, node.start) === 'head') scanner.tokens.push({ type: 'close', name: spelt })
    return true
  }
  if (tag.name === 'textarea' && findAttribute(tag, 'name') && !scanner.isXml) {
    readNamedTextarea(scanner, tag.start)
    return true
  }
  if (tag.name !== 'meta') return false
  const key = attributeText(scanner.text, tag, 'name') ?? attributeText(scanner.text, tag, 'http-equiv')
  if (key?.toLowerCase() !== 'webdyne') return false
  scanner.replace(tag.start, tag.end, flagsNode(tag.start, attributeText(scanner.text, tag, 'content') ?? ''))
  return true
}

function readAttribute(scanner: Scanner, parsed: ParsedTag, attribute: AttributeSpan): void {
  const { value, name } = attribute
  if (!value) return
  const { literals, holes } = parsed.split(attribute)
  if (holes.length === 0) {
    if (literals[0].length !== value.end - value.start) scanner.replace(value.start, value.end, literals[0])
    return
  }
  const start = leadStart(scanner.text, attribute)
  const lead = (scanner.text.slice(start, attribute.start) || ' ') + name
  const quote = value.quote || '"'
  const plan = planAttribute({ element: parsed.tag.name, name, lead, quote, literals, xml: scanner.isXml })
  if (!plan) throw valueInInnerMarkup(scanner.spot(holes[0].at))
  // If this attribute is dropped or written bare, what follows must not join what came before it.
  const gap = /[\s>]/.test(scanner.text[attribute.end]) ? '' : ' '
  scanner.replace(start, attribute.end, { type: 'attribute', at: attribute.start, plan, holes }, gap)
}

function enter(scanner: Scanner, tag: StartTag, nosubst: boolean): void {
  const { name, end } = tag
  const { isXml } = scanner
  if (!isXml && FIRST_BREAK_ELEMENTS.has(name)) scanner.breakDroppedAt = end
  if (!isXml && (name === 'head' || name === 'body'))
    scanner.replace(end, end, { type: 'landmark', at: tag.start, name })
  if (takesRawText(scanner, tag)) readRawText(scanner, tag, nosubst || scanner.open.isVerbatim)
  else if (!tag.selfClosing && (isXml || !VOID_ELEMENTS.has(name))) scanner.open.start(name, { nosubst })
}
