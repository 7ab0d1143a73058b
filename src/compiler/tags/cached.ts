import { misplacedTag } from '../../diagnostics/compile-errors.ts'
import { hoistedFunction } from '../generate/functions.ts'
import type { Emit, Generator } from '../generate/generator.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { attributeOf, literalFlag } from './attributes.ts'
import { secondsOf } from './page-flags.ts'

export const CACHE_ATTRIBUTES = ['static', 'ttl']

export function findTag(nodes: TreeNode[], name: string): TagNode | undefined {
  for (const node of nodes) {
    const found = node.type !== 'tag' ? undefined : node.name === name ? node : findTag(node.children, name)
    if (found) return found
  }
  return undefined
}

/** Writes what `emit` does, or, if the tag is `static`, its cached output. */
export function writeCached(gen: Generator, tag: TagNode, emit: Emit): void {
  const ttl = attributeOf(tag, 'ttl')
  const settings = { at: tag.at, ttl: ttl && secondsOf(gen, ttl) }
  if (!literalFlag(gen, attributeOf(tag, 'static'))) {
    emit(gen)
    return
  }
  const section = findTag(tag.children, 'htmx')
  if (section) {
    const hint = 'Put `static` on the `<htmx>`, or on a tag inside it.'
    throw misplacedTag(
      gen.location(section.at),
      '`<htmx>` cannot be inside a static tag, which does not run each time',
      hint,
    )
  }
  const { staticTags } = gen.page.manifest
  if (staticTags.at(-1) !== tag.at) staticTags.push(tag.at)
  const { js, holds } = hoistedFunction(gen, tag.at, emit)
  gen.adopt(holds)
  gen.call(tag.at, 'cached', gen.page.constant(settings), js)
}
