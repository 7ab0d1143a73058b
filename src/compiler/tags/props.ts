// A component's own side: `<props>` and `<slot>`.

import { badAttribute, misplacedTag } from '../../diagnostics/compile-errors.ts'
import { propKey, propName } from '../components.ts'
import { valueJs } from '../generate/expressions.ts'
import { Generator } from '../generate/generator.ts'
import { type Js, type PageState, quoted } from '../generate/page-state.ts'
import type { Attribute, Tree } from '../tree.ts'
import { attributeOf, expressionOf } from './attributes.ts'
import { refuseInCode, slotNameOf } from './component.ts'
import { isVariableName, writeChildren } from './each.ts'
import type { TagDefinition } from './index.ts'

const isRequired = ({ value }: Attribute): boolean => value.kind === 'constant' && value.value === true

/** The attributes of a component's `<props>`. */
export const propsOf = ({ nodes }: Pick<Tree, 'nodes'>): Attribute[] =>
  nodes.flatMap((node) => (node.type === 'tag' && node.name === 'props' && !node.isCustom ? node.attributes : []))

/** Makes a component's variables of the list that a call passes: `attrs`, `slots`, and then the props in their order. */
export function propsFunction(page: PageState, tree: Tree): Js {
  const gen = new Generator(page)
  const declared = propsOf(tree)
  const keys = new Set(['attrs', 'slots'])
  for (const attribute of declared) {
    const name = propName(attribute.spelling)
    if (!isVariableName(name) || keys.has(propKey(name)))
      throw badAttribute(gen.location(attribute.at), attribute.spelling, "a variable's name that nothing else has")
    keys.add(propKey(name))
    page.manifest.props.push({ name, at: attribute.at, isRequired: isRequired(attribute) })
  }
  const names = ['attrs', 'slots', ...page.manifest.props.map(({ name }) => name)]
  gen.line(`const $$p = $$s.vars = { ${names.map((name, index) => `${quoted(name)}: $$part[${index}]`).join(', ')} }`)
  for (const [index, attribute] of declared.entries()) {
    const prop = `$$p[${quoted(names[index + 2])}]`
    if (!isRequired(attribute)) gen.line(`if (${prop} === undefined) ${prop} = ${valueJs(gen, attribute.value)}`)
  }
  return gen.finish(0)
}

export const props: TagDefinition = {
  attributes: [],
  passesAttributes: true,
  isContextual: true,
  content: () => 'none',

  generate(tag, gen, { nodes }) {
    if (nodes !== gen.page.facts.nodes)
      throw misplacedTag(gen.location(tag.at), '`<props>` cannot be inside another tag')
  },
}

export const slot: TagDefinition = {
  attributes: ['name', 'param'],
  isContextual: true,
  content: () => 'markup',

  generate(tag, gen) {
    if (tag.unclosed) throw misplacedTag(gen.location(tag.at), '`<slot>` is never closed', 'Write `<slot/>`.')
    refuseInCode(gen, tag)
    const { manifest } = gen.page
    const computed = attributeOf(tag, 'name')?.value
    const name = computed?.kind === 'text' ? `$$r.toText(${valueJs(gen, computed)})` : quoted(slotNameOf(gen, tag))
    if (computed?.kind === 'text') manifest.hasComputedSlot = true
    else if (!manifest.slots.includes(slotNameOf(gen, tag))) manifest.slots.push(slotNameOf(gen, tag))
    const fill = gen.page.name('fill')
    gen.line(`const ${fill} = ${gen.at(tag.at, `$$r.fillFor($$s, ${name})`)}`)
    const show = () =>
      gen.call(tag.at, 'slot', fill, gen.page.constant(tag.place), expressionOf(gen, attributeOf(tag, 'param')))
    gen.when(fill, show, () => writeChildren(gen, tag))
  },
}
