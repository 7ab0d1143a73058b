import type { Attribute, Interpolation, TagNode, TreeNode, Value } from '../tree.ts'
import { type Emit, Generator } from './generator.ts'
import type { Holds, Js } from './page-state.ts'

const isCode = (hole: Interpolation): boolean => hole.kind === 'code'

function valueHasCode(value: Value): boolean {
  if (value.kind === 'text') return value.holes.some(isCode)
  if (value.kind === 'list') return value.items.some(valueHasCode)
  return value.kind === 'map' && value.entries.some((entry) => entry.some(valueHasCode))
}

const attributeHasCode = ({ value }: Attribute): boolean => valueHasCode(value)

/** Whether anything in the node could read a name from `<?js ?>`. */
export function hasCode(node: TreeNode): boolean {
  if (node.type === 'value') return isCode(node.hole)
  if (node.type === 'attribute') return node.holes.some(isCode)
  if (node.type !== 'tag') return node.type === 'statements'
  const attributes = [...node.attributes, ...(node.wrapper?.attributes ?? [])]
  return node.code !== undefined || attributes.some(attributeHasCode) || node.children.some(hasCode)
}

/** A function that is made once, when the page loads. It cannot see the names of `<?js ?>` outside it. */
export function hoistedFunction(gen: Generator, at: number, emit: Emit): { js: Js; holds: Holds } {
  const inner = new Generator(gen.page)
  emit(inner)
  return { js: gen.page.hoist('f', inner.finish(at)), holds: inner.holds }
}

/** A function for part of a tag: hoisted, unless it must stand where it sees the names of `<?js ?>`. */
export function innerFunction(gen: Generator, tag: TagNode, emit: Emit): { js: Js; holds: Holds; isHoisted: boolean } {
  const isHoisted = gen.statements.length === 0 || !hasCode(tag)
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
