import { attributeOf } from '../../compiler/tags/attributes.ts'
import { definitionOf } from '../../compiler/tags/index.ts'
import type { TagNode, TreeNode } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { swallowsPage, unknownAttribute } from '../../diagnostics/lint-errors.ts'
import { tagNotInChain } from '../../diagnostics/run-errors.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { HTML_ATTRIBUTES } from './html-names.ts'
import type { SitePages } from './pages.ts'
import { locationIn, type ReadPage } from './read.ts'
import { tagsIn } from './walk.ts'

function* checkAttributes(page: ReadPage, tag: TagNode): Generator<WebDyneError> {
  const definition = definitionOf(tag.name, page.options)
  if (!definition) return
  const { attributes: known, passesAttributes } = definition
  for (const { name, spelling, at } of tag.attributes) {
    if (known.includes(name)) continue
    // Where any attribute goes through, only one that looks like a slip for the tag's own is a fault.
    if (passesAttributes && (HTML_ATTRIBUTES.has(name) || !/^\w+$/.test(name) || !closest(name, known))) continue
    yield unknownAttribute(locationIn(page, at), tag.name, spelling, known)
  }
}

const isBlank = (node: TreeNode): boolean => node.type === 'text' && node.text.trim() === ''
const opensDocument = (node: TreeNode): boolean => 'name' in node && ['start_html', 'body'].includes(node.name)

function swallows(page: ReadPage, tag: TagNode): boolean {
  if (!tag.unclosed || tag.children.every(isBlank)) return false
  // In a file of fragments, the last may well run to the end.
  if (tag.name === 'htmx') return page.tree?.nodes.some(opensDocument) === true
  return tag.name !== 'block' || attributeOf(tag, 'name', 'each', 'else', 'display') !== undefined
}

export function checkTags(page: ReadPage, pages: SitePages): WebDyneError[] {
  const inChain = new Set(pages.extensionsOf(page).flatMap(({ tags = {} }) => Object.keys(tags)))
  return [...tagsIn(page.tree?.nodes ?? [])].flatMap(([tag]) => {
    const faults = [...checkAttributes(page, tag)]
    const at = locationIn(page, tag.at)
    if (swallows(page, tag)) faults.push(swallowsPage(at, tag.name))
    if (Object.hasOwn(page.options.customTags, tag.name) && !inChain.has(tag.name))
      faults.push(tagNotInChain(tag.name).locate(at))
    return faults
  })
}
