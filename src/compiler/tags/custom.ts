import { missingAttribute } from '../../diagnostics/compile-errors.ts'
import { interpolationValue, quoted, valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { CustomTagShape } from '../options.ts'
import type { Attribute } from '../tree.ts'
import { attributeOf, settingsOf } from './attributes.ts'
import { CACHE_ATTRIBUTES, writeCached } from './cached.ts'
import { childrenOf } from './call.ts'
import type { TagDefinition } from './index.ts'

/** `[name, literals, values, value?]` */
function partsOf(gen: Generator, { name, value }: Attribute): Js {
  const literals = value.kind === 'text' ? value.literals : ['', '']
  const values =
    value.kind === 'text' ? value.holes.map((each) => interpolationValue(gen, each)) : [valueJs(gen, value)]
  if (value.kind !== 'constant') return `[${quoted(name)}, ${quoted(literals)}, [${values.join(', ')}]]`
  return `[${quoted(name)}, ${quoted([value.value === true ? '' : String(value.value)])}, [], ${values[0]}]`
}

/** A tag that an extension adds. */
export const customTag = ({ body = true, required = [], optional }: CustomTagShape): TagDefinition => ({
  attributes: [...required, ...(optional ?? []), ...CACHE_ATTRIBUTES],
  passesAttributes: optional === undefined,
  content: () => (body ? 'markup' : 'none'),

  generate(tag, gen) {
    const missing = required.find((name) => !attributeOf(tag, name))
    if (missing) throw missingAttribute(gen.location(tag.at), tag.name, `the attribute \`${missing}\``)
    writeCached(gen, tag, (inner) => {
      const flags = { hidden: false, chomp: false, raw: false, autonewline: false }
      const attributes = tag.attributes.filter(({ name }) => !CACHE_ATTRIBUTES.includes(name))
      const parts = `[${attributes.map((attribute) => partsOf(inner, attribute)).join(', ')}]`
      const settings = settingsOf(inner, { at: tag.at, escapeContext: tag.place }, flags)
      inner.call(tag.at, 'customTag', settings, quoted(tag.name), parts, childrenOf(inner, tag))
    })
  },
})
