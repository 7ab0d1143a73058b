import { badAttribute } from '../../diagnostics/compile-errors.ts'
import type { Place } from '../../html/places.ts'
import { attributeText, findAttribute, type StartTag } from '../../html/start-tag.ts'
import { ELEMENT_NAME, literalText } from '../tags/attributes.ts'
import { definitionOf } from '../tags/index.ts'
import type { TagNode } from '../tree.ts'
import { readContent, readServerScript } from './code.ts'
import type { Scanner } from './scanner.ts'
import { ParsedTag } from './start-tag.ts'

const NAME = /[^\s/>]{0,100}/y
const SERVER_SIGN = /^[^>]*(?:server|perl)[^>]*>/i
const SPELLING = 'data-webdyne-'

export function tagNameAt(text: string, at: number): string {
  NAME.lastIndex = at
  return NAME.exec(text)?.[0].toLowerCase() ?? ''
}

/** The WebDyne tag that an ordinary element spells with a `data-webdyne-` attribute. */
export function speltBy(scanner: Scanner, tag: StartTag): string | undefined {
  for (const { name } of tag.attributes) {
    if (name.length <= SPELLING.length || !name.toLowerCase().startsWith(SPELLING)) continue
    const spelt = name.slice(SPELLING.length).toLowerCase()
    const known = [spelt, spelt.replaceAll('-', '_')].find((each) => definitionOf(each, scanner.options))
    if (known) return known
  }
  return undefined
}

/** Reads a WebDyne tag or a server script, and gives its name. Undefined for any other tag. */
export function readWebDyneTag(scanner: Scanner, at: number, name: string, place: Place): string | undefined {
  if (name === 'script') return readIfServerScript(scanner, at) ? name : undefined
  // A `<textarea>` is one only if it has a name, which `readElement` finds out.
  if (name === 'textarea' || scanner.open.isVerbatim || !definitionOf(name, scanner.options)) return undefined
  const node = tagNodeAt(scanner, at, name, place)
  return addTag(scanner, node.tag, node.start) === 'head' ? 'start_html' : ''
}

export function tagNodeAt(scanner: Scanner, at: number, name: string, place: Place): { tag: TagNode; start: StartTag } {
  const parsed = new ParsedTag(scanner, at, 'literals')
  const start = parsed.tag
  if (
    !parsed.isClosed ||
    start.attributes.some((attribute) => /["']|^</.test(attribute.name) && !attribute.name.startsWith('<?'))
  )
    throw parsed.unclosedError()
  const isVerbatim = findAttribute(start, 'nosubst') !== undefined
  if (!isVerbatim) parsed.assertSound()
  parsed.splitLastSlash()
  const attributes = parsed
    .attributes(isVerbatim)
    .filter((each) => each.name !== 'nosubst' && !each.name.startsWith(SPELLING))
  const tag: TagNode = { type: 'tag', at, name, attributes, children: [], place: scanner.placeAt(at, place) }
  if (start.name !== name) takeWrapper(scanner, tag)
  return { tag, start }
}

function takeWrapper(scanner: Scanner, tag: TagNode): void {
  const [wrap, className] = ['wrap', 'class'].map((name) => tag.attributes.find((each) => each.name === name))
  if (!wrap && !className) return
  const element = wrap ? literalText(wrap.value) : 'div'
  if (wrap && !ELEMENT_NAME.test(element ?? '')) throw badAttribute(scanner.spot(wrap.at), 'wrap', "an element's name")
  tag.wrapper = { element: element ?? 'div', attributes: className ? [className] : [] }
  tag.attributes = tag.attributes.filter((each) => each !== wrap && each !== className)
}

/** Adds the tag to the tokens, with its code if it has any. Gives the kind of content that it takes. */
export function addTag(scanner: Scanner, tag: TagNode, start: StartTag): string {
  const kind = definitionOf(tag.name, scanner.options)?.content(tag) ?? 'none'
  const content = start.selfClosing && kind !== 'head' ? 'none' : kind
  scanner.refuseNameAt(tag.at, tag.place)
  if (content === 'code') {
    scanner.at = start.end
    const { code, end } = readContent(scanner, start.name, tag.at, start.end)
    scanner.replace(tag.at, end, { ...tag, code })
    return content
  }
  scanner.replace(tag.at, start.end, content === 'none' ? tag : { type: 'open', tag })
  const nosubst = content === 'markup' && findAttribute(start, 'nosubst') !== undefined
  // The end tag of a spelling that takes no body has nothing to close, and is dropped as a stray.
  const spells = start.name === tag.name ? undefined : content === 'markup' ? tag.name : 'nothing'
  if (!start.selfClosing && (nosubst || spells)) scanner.open.start(start.name, { nosubst, spells })
  return content
}

export function readWebDyneEndTag(scanner: Scanner, at: number, name: string): boolean {
  if (name === 'textarea' || !definitionOf(name, scanner.options)) return false
  if (scanner.open.verbatimElement === name) scanner.open.end(name)
  if (scanner.open.isVerbatim) return false
  const end = Math.min(scanner.ahead.until('>', at, scanner.limit) + 1, scanner.limit)
  scanner.replace(at, end, { type: 'close', name })
  return true
}

function readIfServerScript(scanner: Scanner, at: number): boolean {
  const { text } = scanner
  if (!SERVER_SIGN.test(text.slice(at, at + 500))) return false
  const { tag, isClosed } = new ParsedTag(scanner, at, 'nothing')
  if (!isClosed) return false
  const type = attributeText(text, tag, 'type')?.trim().toLowerCase()
  if (!findAttribute(tag, 'server') && type !== 'application/perl') return false
  const source = findAttribute(tag, 'src')
  if (source)
    throw badAttribute(scanner.spot(source.start), 'src', 'left off a server script', 'Use `import` in its code.')
  const found = tag.selfClosing ? undefined : readServerScript(scanner, tag.end)
  if (found) scanner.sections.push(found.code)
  scanner.drop(at, found?.end ?? tag.end)
  return true
}
