import { quoted } from '../generate/page-state.ts'
import { mergedAttributes } from '../generate/spread.ts'
import type { TagDefinition } from './index.ts'

/** The parser makes this of the attributes of an ordinary element that has a spread. */
export const spreadAttributes: TagDefinition = {
  attributes: [],
  passesAttributes: true,
  takesSpreads: true,
  content: () => 'none',

  generate({ attributes, element }, gen) {
    const isXml = gen.page.options.type !== 'html'
    gen.line(`${gen.out}.markup(${mergedAttributes(gen, attributes)}.markup(${quoted(element)}, ${isXml}))`)
  },
}
