import { findLandmarks, type Landmark, UNKNOWN } from '../../html/landmarks.ts'
import { findNonceOffsets } from '../../html/nonces.ts'
import type { TextNode, TreeNode } from '../tree.ts'

/** Finds the landmarks (tags such as `<body>` and `<title>`) in each text node. A filler stands for each value. */
export function landmarksOf(nodes: TreeNode[], find = findLandmarks): Map<TextNode, Landmark[]> {
  const texts: Array<{ node: TextNode; start: number; end: number }> = []
  let markup = ''
  const add = (node: TreeNode): void => {
    if (node.type === 'text') texts.push({ node, start: markup.length, end: markup.length + node.text.length })
    if (node.type === 'text') markup += node.text
    else if (node.type === 'value') markup += UNKNOWN
    else if (node.type === 'attribute') markup += `${node.plan.lead}="${UNKNOWN}"`
    else if (node.type === 'tag' && node.element) markup += ` name="${UNKNOWN}"`
    else if (node.type === 'tag') node.children.forEach(add)
  }
  nodes.forEach(add)

  const byNode = new Map<TextNode, Landmark[]>()
  let index = 0
  for (const landmark of find(markup)) {
    // A `text` landmark ends a tag, so it belongs to the node before a boundary, and any other to the node after it.
    while (landmark.at >= texts[index].end + (landmark.kind === 'text' ? 1 : 0)) index++
    const { node, start } = texts[index]
    const own = { ...landmark, at: landmark.at - start }
    if (!byNode.get(node)?.push(own)) byNode.set(node, [own])
  }
  return byNode
}

/** The offsets in each text node where a `nonce` attribute would go. */
export const nonceOffsetsOf = (nodes: TreeNode[]): Map<TextNode, Array<{ at: number }>> =>
  landmarksOf(nodes, (markup) => findNonceOffsets(markup).map((at) => ({ kind: 'text', at })))
