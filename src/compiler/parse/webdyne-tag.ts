import { PIECES_OF_CODE } from '../../diagnostics/limits.ts'
import type { EscapeContext } from '../../html/contexts.ts'
import { findAttribute, type StartTag } from '../../html/start-tag.ts'
import { definitionOf } from '../tags/index.ts'
import type { TagNode } from '../tree.ts'
import { attributesOf } from './attribute-values.ts'
import { readContent } from './code.ts'
import type { Scanner } from './scanner.ts'
import { SPELLING, takeWrapper } from './spelling.ts'
import { ParsedTag } from './start-tag.ts'

const NAME = /[^\s/>]{0,100}/y

export function tagNameAt(text: string, at: number): string {
  NAME.lastIndex = at
  return NAME.exec(text)?.[0].toLowerCase() ?? ''
}

/** A `<textarea>` is one only if it has a name, which `readElement` finds out. */
export const isWebDyneTag = (scanner: Scanner, name: string): boolean =>
  !scanner.open.isVerbatim && name !== 'textarea' && definitionOf(name, scanner.options) !== undefined

/** Reads the start tag at `at` as the WebDyne tag `name`, which it either is or spells. */
export function readStartTag(scanner: Scanner, at: number, name: string, place: EscapeContext) {
  scanner.tagNames.add(name)
  scanner.count(at, PIECES_OF_CODE)
  scanner.serverCode.unsent(at, at + 1)
  const parsed = new ParsedTag(scanner, at, 'literals')
  if (!parsed.isClosed || parsed.hasRunOn) throw parsed.unclosedError()
  const { tag: start, isVerbatim } = parsed
  if (!isVerbatim) parsed.assertSound()
  parsed.splitLastSlash()
  const attributes = attributesOf(scanner, parsed).filter(
    (each) => each.name !== 'nosubst' && !each.name.startsWith(SPELLING),
  )
  const tag: TagNode = { type: 'tag', at, name, attributes, children: [], place: scanner.placeAt(at, place) }
  if (start.name !== name) takeWrapper(scanner, tag)
  return { tag, start, isVerbatim }
}

/** Whether content follows the tag, and then an end tag that no `<perl>` around it is waiting for. */
function hasOwnContent(scanner: Scanner, { name, end }: StartTag): boolean {
  const { ahead, text, limit } = scanner
  const [next] = ahead.tagsFrom(name, end)
  if (!ahead.isEndTagNext(name, end, limit) || ahead.until(String.raw`\S`, end, next) === next) return false
  let wanted = 1 + (name === 'perl' ? scanner.openPerls : 0)
  for (const at of ahead.tagsFrom(name, end)) {
    if (at >= limit || (at > next && !scanner.mayGuess)) break
    if (text[at + 1] === '/') {
      if (--wanted === 0) return true
      continue
    }
    const later = scanner.startTags.read(at)
    scanner.guessed(at, later.end === -1 ? text.length : later.end)
    const needsEndTag = !findAttribute(later, 'require') || findAttribute(later, 'handler')
    if (!later.selfClosing && needsEndTag) wanted++
  }
  return false
}

/** Reads a WebDyne tag, and its code if it has any. `readHead` reads what belongs to a `<start_html>`. */
export function readWebDyneTag(
  scanner: Scanner,
  at: number,
  name: string,
  place: EscapeContext,
  readHead?: () => void,
): void {
  const { tag, start, isVerbatim } = readStartTag(scanner, at, name, place)
  const takes = definitionOf(name, scanner.options)?.content(tag, () => hasOwnContent(scanner, start)) ?? 'none'
  const content = start.selfClosing && takes !== 'head' ? 'none' : takes
  scanner.refuseNameAt(at, tag.place)
  if (content === 'code') {
    scanner.at = start.end
    const { code, end } = readContent(scanner, start.name, at, start.end)
    scanner.replace(at, end, { ...tag, code })
    return
  }
  scanner.replace(at, start.end, content === 'none' ? tag : { type: 'open', tag })
  const isSpelt = start.name !== name
  if (start.name === 'perl' && content === 'markup') scanner.openPerls++
  const verbatimFrom = isVerbatim && content === 'markup' ? start.end : undefined
  if (!start.selfClosing && (isSpelt || verbatimFrom !== undefined))
    scanner.open.start(start.name, verbatimFrom, isSpelt ? { name, hasBody: content === 'markup' } : undefined)
  if (content !== 'head') return
  readHead?.()
  scanner.replace(scanner.at, scanner.at, { type: 'close', name })
}

/** Reads the end tag of a WebDyne tag. False for any other. */
export function readWebDyneEndTag(scanner: Scanner, at: number, name: string): boolean {
  if (!isWebDyneTag(scanner, name)) return false
  if (name === 'perl' && scanner.openPerls > 0) scanner.openPerls--
  scanner.replace(at, scanner.endOfTag(at), { type: 'close', name })
  return true
}
