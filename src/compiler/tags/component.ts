// The caller's side of a component: `<ui:card>`, and the `<fill>`s in it.

import { badAttribute, misplacedTag } from '../../diagnostics/compile-errors.ts'
import { unclosedComponent } from '../../diagnostics/component-errors.ts'
import { isBlank } from '../analyze/walk.ts'
import { innerFunction } from '../generate/functions.ts'
import type { Condition, Generator } from '../generate/generator.ts'
import { type Js, quoted } from '../generate/page-state.ts'
import { attributeValues, writtenAttribute } from '../generate/spread.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { attributeOf, flagOf, requireLiteral } from './attributes.ts'
import { variableName, writeChildren } from './each.ts'
import type { TagDefinition } from './index.ts'

const isFill = (node: TreeNode): node is TagNode => node.type === 'tag' && node.name === 'fill' && !node.isCustom

/** A call's `<fill>`s, and then the rest of its body as a fill with no name. Blank ones are none. */
export function fillsOf(call: TagNode): TagNode[] {
  const children = call.children.some(isFill) ? call.children.filter((node) => !isFill(node)) : call.children
  const at = children.find((node) => !isBlank(node))?.at ?? call.at
  const body: TagNode = { type: 'tag', at, name: 'fill', attributes: [], children, place: call.place }
  return [...call.children.filter(isFill), body].filter((fill) => !fill.children.every(isBlank))
}

export function slotNameOf(gen: Generator, tag: TagNode): string {
  const name = attributeOf(tag, 'name')
  return name ? requireLiteral(gen, name, "a slot's name").trim() : 'default'
}

/** The function takes the slot's `param` as its third argument. */
function fillFunction(gen: Generator, tag: TagNode): Js {
  const as = attributeOf(tag, 'as')
  const name = as && variableName(gen, as)
  return innerFunction(gen, tag, (inner) => {
    const scope = inner.page.name('s')
    const fields = name
      ? `$$s.with({ ${quoted(name)}: $$part })`
      : '$$part === undefined ? $$s : $$s.withFields($$part)'
    inner.line(`const ${scope} = ${fields}`)
    inner.with({ scope }, () => writeChildren(inner, tag))
  }).js
}

/** A component and a fill are escaped for the top of a page of this type, which is not how JSON in a script or a string is. */
export function refuseInCode(gen: Generator, { at, name, place }: TagNode): void {
  const isTop = place.escape === 'code' && /^(?:js|json|webmanifest)$/.test(gen.page.options.type)
  if (isTop || !place.escape.startsWith('code')) return
  const hint = 'Pass the value as a prop, and write `${…}` or `<json>`.'
  throw misplacedTag(gen.location(at), `\`<${name}>\` cannot be escaped for this place in JSON or a script`, hint)
}

export const component: TagDefinition = {
  attributes: [],
  passesAttributes: true,
  takesSpreads: true,
  content: () => 'markup',

  generate(tag, gen) {
    if (tag.unclosed) throw unclosedComponent(gen.location(tag.at), tag.name)
    refuseInCode(gen, tag)
    const statements = tag.children
      .slice(0, tag.children.findLastIndex(isFill) + 1)
      .find(({ type }) => type === 'statements')
    if (statements) {
      const hint = 'For a condition, write `<fill if="${…}">`. Other code can stand before the component\'s tag.'
      throw misplacedTag(gen.location(statements.at), '`<?js ?>` cannot come before a `<fill>`', hint)
    }
    const values = attributeValues(gen, tag.attributes)
    const settled = new Set<string>()
    const fills = fillsOf(tag).map((each) => {
      const [name, isGiven]: [string, Condition] = [slotNameOf(gen, each), flagOf(gen, each, 'if', true)]
      if (each.unclosed) throw misplacedTag(gen.location(each.at), '`<fill>` is never closed', 'End it with `</fill>`.')
      if (settled.has(name))
        throw badAttribute(gen.location(each.at), name, 'filled only once', 'Give the earlier fill an `if`.')
      if (isGiven === true) settled.add(name)
      const js = fillFunction(gen, each)
      return { name, at: each.at, js: isGiven === true ? js : `${isGiven} ? ${js} : undefined` }
    })
    const { name, at, place } = tag
    const index = gen.page.manifest.components.push({
      name,
      at,
      place,
      attributes: tag.attributes.map(writtenAttribute),
      fills: fills.map((each) => ({ name: each.name, at: each.at })),
    })
    // Only a fill sees the caller's variables, so without one a loop need not put them in a Scope.
    if (fills.length === 0) gen.callIn(gen.variables, at, 'component', `${index - 1}`, values, 'undefined')
    else gen.call(at, 'component', `${index - 1}`, values, `[${fills.map(({ js }) => js)}]`)
  },
}

/** Its component's tag generates it. */
export const fill: TagDefinition = {
  attributes: ['name', 'as', 'if'],
  isContextual: true,
  content: () => 'markup',
  generate(tag, gen) {
    const hint = 'Put the `<block>` inside it, or write `<fill if="${…}">`.'
    throw misplacedTag(gen.location(tag.at), "`<fill>` must stand directly inside a component's tag", hint)
  },
}
