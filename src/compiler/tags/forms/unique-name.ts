import { prefixOf } from '../../components.ts'
import { hasSpread } from '../../generate/spread.ts'
import type { TreeNode } from '../../tree.ts'
import { attributeOf, literalText } from '../attributes.ts'
import type { Siblings } from '../index.ts'

/** How many tags have each name. An include, a component, a spread, a computed name or `<?js ?>` counts under `undefined`. */
type Counts = Map<string | undefined, number>

const counted = new WeakMap<TreeNode[], Counts>()

function count(nodes: TreeNode[], counts: Counts): Counts {
  const add = (name: string | undefined) => counts.set(name, (counts.get(name) ?? 0) + 1)
  for (const node of nodes) {
    if (node.type === 'statements') add(undefined)
    if (node.type !== 'tag') continue
    const name = attributeOf(node, 'name')
    if (node.name === 'include' || prefixOf(node.name) || hasSpread(node.attributes)) add(undefined)
    else if (name) add(literalText(name.value))
    count(node.children, counts)
  }
  return counts
}

/** Whether a control is sure to be the only one of its name in the file: written once, and in nothing that repeats. */
export function hasUniqueName(name: string | undefined, { nodes, isTop }: Siblings): boolean {
  if (name === undefined || !isTop) return false
  const counts = counted.get(nodes) ?? count(nodes, new Map())
  counted.set(nodes, counts)
  return counts.get(name) === 1 && !counts.has(undefined)
}
