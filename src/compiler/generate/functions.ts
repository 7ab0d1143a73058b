import { inlineCodeOf, interpolationsOf } from '../analyze/walk.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { type Emit, Generator } from './generator.ts'
import type { Holds, Js } from './page-state.ts'

export const hasStatements = (nodes: TreeNode[]): boolean => nodes.some(({ type }) => type === 'statements')

/** Whether anything in the node could read a name from the `<?js ?>` around it. */
export function hasCode(gen: Generator, node: TreeNode): boolean {
  return (
    node.type === 'statements' ||
    inlineCodeOf(node).length > 0 ||
    interpolationsOf(node).some((each) => each.kind === 'variable' && gen.hasStatementName(each.path[0])) ||
    (node.type === 'tag' && node.children.some((child) => hasCode(gen, child)))
  )
}

/** A function that is made once, when the page loads. It cannot see the names of `<?js ?>` outside it. */
export function hoistedFunction(gen: Generator, at: number, emit: Emit): { js: Js; holds: Holds } {
  const inner = new Generator(gen.page)
  emit(inner)
  return { js: gen.page.hoist('f', inner.finish(at)), holds: inner.holds }
}

/** A function for part of a tag: hoisted, unless it must stand where it sees the names of `<?js ?>`. */
export function innerFunction(gen: Generator, tag: TagNode, emit: Emit): { js: Js; holds: Holds; isHoisted: boolean } {
  const isHoisted = gen.statements.length === 0 || !hasCode(gen, tag)
  const inner = new Generator(gen.page, isHoisted ? [] : gen.statements)
  emit(inner)
  gen.adopt(inner.holds)
  const js = inner.finish(tag.at)
  return { js: isHoisted ? gen.page.hoist('f', js) : js, holds: inner.holds, isHoisted }
}

/** The runtime's `Body`: a function, and the blocks and includes that are inside it. */
export function bodyObject(gen: Generator, { js, holds }: { js: Js; holds: Holds }): Js {
  const { blocks, includes } = holds
  const isEmpty = blocks.size + includes.size === 0
  return `{ render: ${js}, holds: ${isEmpty ? 'undefined' : gen.page.constant({ blocks: [...blocks], includes: [...includes] })} }`
}

export function bodyOf(gen: Generator, tag: TagNode, emit: Emit): Js {
  const made = innerFunction(gen, tag, emit)
  return made.isHoisted ? gen.page.hoist('b', bodyObject(gen, made)) : bodyObject(gen, made)
}
