import { innerFunction } from '../generate/functions.ts'
import { writeNodes } from '../generate/nodes.ts'
import type { TagDefinition } from './index.ts'

const rewrittenBy = (runtimeFunction: string): TagDefinition => ({
  attributes: [],
  content: () => 'markup',
  generate(tag, gen) {
    gen.call(tag.at, runtimeFunction, innerFunction(gen, tag, (inner) => writeNodes(inner, tag.children)).js)
  },
})

/** Tags that only the parser makes, around output that is rewritten once it is rendered. */
export const REWRITING_TAGS: ReadonlyMap<string, TagDefinition> = new Map([
  ['#comment', rewrittenBy('comment')],
  ['#calendar', rewrittenBy('calendar')],
])
