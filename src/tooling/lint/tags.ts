import { isBlank } from '../../compiler/analyze/walk.ts'
import { attributeOf } from '../../compiler/tags/attributes.ts'
import { definitionOf } from '../../compiler/tags/index.ts'
import type { TagNode, TreeNode } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { swallowsPage, unknownAttribute } from '../../diagnostics/lint-errors.ts'
import { tagNotInChain } from '../../diagnostics/run-errors.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { HTML_ATTRIBUTES } from './html-names.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

function* checkAttributes(page: LintedPage, tag: TagNode): Generator<WebDyneError> {
  const definition = definitionOf(tag.name, page.options)
  if (!definition) return
  const { attributes: known, passesAttributes } = definition
  for (const { name, spelling, at } of tag.attributes) {
    if (known.includes(name)) continue
    // On a tag that passes attributes on to HTML, only a likely typo for one of its own is a fault.
    if (passesAttributes && (HTML_ATTRIBUTES.has(name) || !/^\w+$/.test(name) || !closest(name, known))) continue
    yield unknownAttribute(page.at(at), tag.name, spelling, known)
  }
}

const opensDocument = (node: TreeNode): boolean => 'name' in node && ['start_html', 'body'].includes(node.name)

function swallows(page: LintedPage, tag: TagNode): boolean {
  if (!tag.unclosed || tag.children.every(isBlank)) return false
  // The compiler itself refuses a component, a fill or a slot that is not closed.
  if (page.faults.some(({ location }) => location?.offset === tag.at)) return false
  // In a file of only fragments, the last `<htmx>` may run to the end on purpose.
  if (tag.name === 'htmx') return page.tree.nodes.some(opensDocument)
  return tag.name !== 'block' || attributeOf(tag, 'name', 'each', 'else', 'display') !== undefined
}

export function checkTags(page: LintedPage, pages: SitePages): WebDyneError[] {
  const inChain = new Set(pages.extensionsOf(page).flatMap(({ tags = {} }) => Object.keys(tags)))
  return page.facts.tags.flatMap((tag) => {
    const faults = [...checkAttributes(page, tag)]
    const at = page.at(tag.at)
    if (swallows(page, tag)) faults.push(swallowsPage(at, tag.name))
    if (Object.hasOwn(page.options.customTags, tag.name) && !inChain.has(tag.name))
      faults.push(tagNotInChain(tag.name).locate(at))
    return faults
  })
}
