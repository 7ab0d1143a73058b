import type { Landmark } from '../../html/landmarks.ts'
import type { TextNode } from '../tree.ts'
import type { Generator } from './generator.ts'

/** Inside a start tag: writes the response's nonce, if it has one. */
export const writeNonce = (gen: Generator): void => gen.line(`$$r.writeNonce(${gen.out}, $$s)`)

/** Writes the author's own markup. */
export function writeText(gen: Generator, node: TextNode): void {
  const { landmarks, nonceOffsets } = gen.page.facts
  const marks = landmarks.get(node) ?? []
  let [start, next] = [0, 0]
  for (const { at: end } of [...(nonceOffsets.get(node) ?? []), { at: Infinity }]) {
    const inside: Landmark[] = []
    for (; next < marks.length && marks[next].at < end; next++)
      inside.push({ ...marks[next], at: marks[next].at - start })
    gen.text(node.text.slice(start, end), inside)
    if (end !== Infinity) writeNonce(gen)
    start = end
  }
}
