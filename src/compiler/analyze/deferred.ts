import { Nesting } from '../../html/nesting.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { tagsIn } from './walk.ts'

export const COMPANIONS = ['pending', 'catch'] as const

export type Companion = (typeof COMPANIONS)[number]

/** What surrounds one `<block defer>`. */
export interface Deferral {
  /** Its `pending` and `catch`, as ordinary blocks that show. */
  companions: Partial<Record<Companion, TagNode>>
  /** Set if it cannot be deferred where it stands: the reason, for the error. */
  obstacle: string | undefined
}

const has = (node: TreeNode, name: string): boolean =>
  node.type === 'tag' && node.name === 'block' && node.attributes.some((attribute) => attribute.name === name)

const isGap = (node: TreeNode): boolean => node.type === 'text' && node.text.replace(/<!--.*?-->/gs, '').trim() === ''

function asShown(tag: TagNode, role: Companion): TagNode {
  const display = {
    name: 'display',
    spelling: 'display',
    at: tag.at,
    value: { kind: 'constant', value: true },
  } as const
  return { ...tag, attributes: [...tag.attributes.filter(({ name }) => name !== role), display] }
}

/** The name of the element that the nodes start with, if that is known. */
export function firstElementOf(nodes: TreeNode[]): string | undefined {
  const first = nodes.find((node) => !isGap(node) && node.type !== 'statements')
  if (first?.type === 'text') return /^\s*<([a-z][a-z\d-]*)/i.exec(first.text)?.[1]
  return first?.type === 'tag' ? (first.wrapper?.element ?? firstElementOf(first.children)) : undefined
}

/** The deferred blocks of a file. */
export class Deferrals {
  readonly blocks = new Map<TagNode, Deferral>()
  /** The `pending` and `catch` blocks that follow one. */
  readonly companions = new Set<TreeNode>()

  constructor(nodes: TreeNode[]) {
    if (tagsIn(nodes).some((tag) => has(tag, 'defer'))) this.#read(nodes, new Nesting())
  }

  #read(nodes: TreeNode[], nesting: Nesting): void {
    let last: Deferral | undefined
    for (const node of nodes) {
      if (node.type === 'text') nesting.write(node.text)
      if (node.type !== 'tag') {
        if (!isGap(node)) last = undefined
        continue
      }
      if (node.wrapper) nesting.write(`<${node.wrapper.element}>`)
      const depth = nesting.open.length
      const role = COMPANIONS.find((name) => has(node, name))
      if (last && role && !last.companions[role] && !has(node, 'defer')) {
        last.companions[role] = asShown(node, role)
        this.companions.add(node)
      } else last = has(node, 'defer') ? { companions: {}, obstacle: nesting.obstacle() } : undefined
      if (last && !this.companions.has(node)) this.blocks.set(node, last)
      this.#read(node.children, nesting)
      if (last) nesting.closeTo(depth)
      if (node.wrapper) nesting.write(`</${node.wrapper.element}>`)
    }
  }
}
