import { tagsTooDeep } from '../../diagnostics/compile-errors.ts'
import { MAX_TAG_DEPTH } from '../../diagnostics/limits.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import type { Token } from './cursor.ts'

/** Pairs each end tag with the nearest open tag of its name. */
function pair(tokens: Token[]): Map<Token, TagNode> {
  const closed = new Map<Token, TagNode>()
  const open: TagNode[] = []
  const counts = new Map<string, number>()
  for (const token of tokens) {
    if (token.type === 'open') {
      open.push(token.tag)
      counts.set(token.tag.name, (counts.get(token.tag.name) ?? 0) + 1)
    } else if (token.type === 'close' && counts.get(token.name)) {
      for (let tag = open.pop(); tag; tag = open.pop()) {
        counts.set(tag.name, (counts.get(tag.name) ?? 0) - 1)
        if (tag.name === token.name && closed.set(token, tag)) break
        tag.unclosed = true
      }
    }
  }
  for (const tag of open) tag.unclosed = true
  return closed
}

const endsDocument = (node: TreeNode): boolean =>
  (node.type === 'tag' && node.name === 'end_html') || (node.type === 'landmark' && node.name === '/body')

/** Builds the tree. Only WebDyne tags nest. */
export function nest(source: Source, tokens: Token[]): TreeNode[] {
  const closed = pair(tokens)
  const top: TreeNode[] = []
  const open: TagNode[] = []
  for (const token of tokens) {
    if (token.type === 'close') {
      const tag = closed.get(token)
      if (tag) open.length = open.lastIndexOf(tag)
      continue
    }
    const node = token.type === 'open' ? token.tag : token
    if (endsDocument(node)) while (open.at(-1)?.unclosed) open.pop()
    const siblings = open.at(-1)?.children ?? top
    const last = siblings.at(-1)
    if (node.type === 'text' && last?.type === 'text') last.text += node.text
    else siblings.push(node)
    if (token.type === 'open' && open.push(token.tag) > MAX_TAG_DEPTH) throw tagsTooDeep({ source, offset: node.at })
  }
  return top
}
