import { scriptKind } from '../../html/elements.ts'
import { quoted } from '../generate/page-state.ts'
import { mergedAttributes } from '../generate/spread.ts'
import { attributeOf, literalText } from './attributes.ts'
import type { TagDefinition } from './index.ts'

/** The parser makes this of the attributes of an ordinary element that has a spread. */
export const spreadAttributes: TagDefinition = {
  attributes: [],
  passesAttributes: true,
  takesSpreads: true,
  content: () => 'none',

  generate({ attributes, element }, gen) {
    const isXml = gen.page.options.type !== 'html'
    // A script's content was escaped for the type that its tag gives, so no spread may turn that data into code.
    const type = element === 'script' ? attributeOf({ attributes }, 'type') : undefined
    const all = type && scriptKind(literalText(type.value)) !== 'javascript' ? [...attributes, type] : attributes
    gen.line(`${gen.out}.markup(${mergedAttributes(gen, all)}.markup(${quoted(element)}, ${isXml}))`)
  },
}
