import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { ELEMENT_NAME } from '../../html/elements.ts'
import type { StartTag } from '../../html/start-tag.ts'
import { attributeOf, literalText } from '../tags/attributes.ts'
import { definitionOf } from '../tags/index.ts'
import type { TagNode } from '../tree.ts'
import type { Cursor } from './cursor.ts'

export const ALIAS_PREFIX = 'data-webdyne-'

/** The WebDyne tag that an ordinary element stands for, as `<div data-webdyne-perl>` does for `<perl>`. */
export function aliasedTag(cursor: Cursor, tag: StartTag): string | undefined {
  for (const { name } of tag.attributes) {
    if (name.length <= ALIAS_PREFIX.length || !name.toLowerCase().startsWith(ALIAS_PREFIX)) continue
    const alias = name.slice(ALIAS_PREFIX.length).toLowerCase()
    const known = [alias, alias.replaceAll('-', '_')].find((each) => {
      const definition = definitionOf(each, cursor.options)
      return definition && !definition.isContextual && !each.startsWith('#')
    })
    if (known) return known
  }
  return undefined
}

/** Turns `class` and `wrap` into the element that goes around the tag's output. */
export function takeWrapper(cursor: Cursor, tag: TagNode): void {
  const [wrap, className] = [attributeOf(tag, 'wrap'), attributeOf(tag, 'class')]
  if (!wrap && !className) return
  const element = wrap ? (literalText(wrap.value) ?? '') : 'div'
  if (wrap && !ELEMENT_NAME.test(element)) throw badAttribute(cursor.location(wrap.at), 'wrap', "an element's name")
  tag.wrapper = { element, attributes: className ? [className] : [] }
  tag.attributes = tag.attributes.filter((each) => each !== wrap && each !== className)
}
