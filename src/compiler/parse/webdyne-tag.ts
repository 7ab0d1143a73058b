import { PIECES_OF_CODE } from '../../diagnostics/limits.ts'
import type { EscapeContext } from '../../html/contexts.ts'
import { findAttribute, type StartTag } from '../../html/start-tag.ts'
import { matchFrom } from '../code/search.ts'
import { definitionOf, isComponentTag } from '../tags/index.ts'
import type { TagNode } from '../tree.ts'
import { attributesOf } from './attribute-values.ts'
import { readContent } from './code.ts'
import type { Scanner } from './scanner.ts'
import { ParsedTag } from './start-tag.ts'
import { ALIAS_PREFIX, takeWrapper } from './tag-alias.ts'

const NAME = /[^\s/>]{0,100}/y

export const tagNameAt = (text: string, at: number): string => matchFrom(NAME, text, at)?.[0].toLowerCase() ?? ''

/** A `<textarea>` is a WebDyne tag only if it has a name, so `readElement` decides that case. */
export function isWebDyneTag({ open, nesting, options }: Scanner, name: string): boolean {
  const definition = open.isVerbatim || name === 'textarea' ? undefined : definitionOf(name, options)
  if (!definition?.isContextual) return definition !== undefined
  if (name === 'fill') return nesting.isDirectlyInComponent
  return options.isComponent === true && !(name === 'slot' && nesting.isInShadow)
}

/** Reads the start tag at `at` as the WebDyne tag `name`. It may be an element with `data-webdyne-NAME`. */
export function readStartTag(scanner: Scanner, at: number, name: string, context: EscapeContext) {
  scanner.tagNames.add(name)
  scanner.count(at, PIECES_OF_CODE)
  scanner.leaks.allowCode(at, at + 1)
  const parsed = new ParsedTag(scanner, at, 'literals')
  if (!parsed.isClosed || parsed.overruns) throw parsed.unclosedError()
  const { tag: start, isVerbatim } = parsed
  if (!isVerbatim) parsed.assertValid()
  parsed.splitLastSlash()
  const attributes = attributesOf(scanner, parsed).filter(
    (each) => each.name !== 'nosubst' && !each.name.startsWith(ALIAS_PREFIX),
  )
  const tag: TagNode = { type: 'tag', at, name, attributes, children: [], place: scanner.contextAt(at, context) }
  if (Object.hasOwn(scanner.options.customTags, name)) tag.isCustom = true
  if (start.name !== name) takeWrapper(scanner, tag)
  return { tag, start, isVerbatim }
}

/** Whether the tag has its own end tag, and so content. The next `</perl>` may belong to an outer or later `<perl>`. */
function hasOwnContent(scanner: Scanner, { name, end }: StartTag): boolean {
  const { ahead, text, limit } = scanner
  const [next] = ahead.tagsFrom(name, end)
  if (!ahead.isEndTagNext(name, end, limit) || ahead.until(String.raw`\S`, end, next) === next) return false
  let wanted = 1 + (name === 'perl' ? scanner.openPerls : 0)
  for (const at of ahead.tagsFrom(name, end)) {
    if (at >= limit || (at > next && !scanner.canLookAhead)) break
    if (text[at + 1] === '/') {
      if (--wanted === 0) return true
      continue
    }
    const later = scanner.startTags.read(at)
    scanner.chargeLookahead(at, later.end === -1 ? text.length : later.end)
    const needsEndTag = !findAttribute(later, 'require') || findAttribute(later, 'handler')
    if (!later.selfClosing && needsEndTag) wanted++
  }
  return false
}

/** Reads a WebDyne tag, and its code if it has any. `readHead` reads the `<meta>` and `<link>` tags after `<start_html>`. */
export function readWebDyneTag(
  scanner: Scanner,
  at: number,
  name: string,
  context: EscapeContext,
  readHead?: () => void,
): void {
  const { tag, start, isVerbatim } = readStartTag(scanner, at, name, context)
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
  if (content === 'markup')
    scanner.nesting.start(start.name, isComponentTag(name, scanner.options) ? 'component' : 'tag')
  const isAlias = start.name !== name
  if (start.name === 'perl' && content === 'markup') scanner.openPerls++
  const verbatimFrom = isVerbatim && content === 'markup' ? start.end : undefined
  if (!start.selfClosing && (isAlias || verbatimFrom !== undefined))
    scanner.open.start(start.name, verbatimFrom, isAlias ? { name, hasBody: content === 'markup' } : undefined)
  if (content !== 'head') return
  readHead?.()
  scanner.replace(scanner.at, scanner.at, { type: 'close', name })
}

/** Reads the end tag of a WebDyne tag. False for any other. */
export function readWebDyneEndTag(scanner: Scanner, at: number, name: string): boolean {
  const isContextual = definitionOf(name, scanner.options)?.isContextual === true && name !== 'props'
  const isTag = isWebDyneTag(scanner, name)
  const closesTag = scanner.nesting.end(name, isTag || isContextual)
  if (isContextual ? !closesTag && !(isTag && name === 'slot') : !isTag) return false
  if (name === 'perl' && scanner.openPerls > 0) scanner.openPerls--
  scanner.replace(at, scanner.endOfTag(at), { type: 'close', name })
  return true
}
