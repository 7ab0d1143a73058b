import type { Code, Interpolation, TagNode, TreeNode, Value } from '../tree.ts'

/** Each tag, in the order of the source. */
export function tagsIn(nodes: TreeNode[], tags: TagNode[] = []): TagNode[] {
  for (const node of nodes) if (node.type === 'tag' && tags.push(node)) tagsIn(node.children, tags)
  return tags
}

function interpolationsInValue(value: Value): Interpolation[] {
  if (value.kind === 'list') return value.items.flatMap(interpolationsInValue)
  if (value.kind === 'map') return value.entries.flat().flatMap(interpolationsInValue)
  return value.kind === 'text' ? value.holes : []
}

/** The interpolations of the node itself, and not of its children. */
export function interpolationsOf(node: TreeNode): Interpolation[] {
  if (node.type === 'value') return [node.hole]
  if (node.type === 'attribute') return node.holes
  if (node.type !== 'tag') return []
  return [...node.attributes, ...(node.wrapper?.attributes ?? [])].flatMap(({ value }) => interpolationsInValue(value))
}

/** The inline code of the node itself, and not of its children. */
export function inlineCodeOf(node: TreeNode): Code[] {
  const code = interpolationsOf(node).flatMap((each) => (each.kind === 'code' ? each.code : []))
  return node.type === 'tag' && node.code ? [...code, node.code] : code
}

/** The names in the `import` of a tag with `require`. */
export function importedBy({ attributes }: TagNode): string[] {
  const value = attributes.find(({ name }) => name === 'import')?.value
  if (!value || !attributes.some(({ name }) => name === 'require')) return []
  const items = value.kind === 'list' ? value.items : [value]
  return items.flatMap((item) =>
    item.kind === 'constant'
      ? String(item.value)
          .trim()
          .split(/[\s,]+/)
      : [],
  )
}

export const isBlank = (node: TreeNode): boolean => node.type === 'text' && node.text.trim() === ''
