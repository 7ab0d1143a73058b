import { badAttribute, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { isIdentifier } from '../code/inline.ts'
import { quoted, valueJs } from '../generate/expressions.ts'
import { hasStatements, innerFunction } from '../generate/functions.ts'
import type { Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { Attribute, TagNode } from '../tree.ts'
import { attributeOf, literalText, requireLiteral } from './attributes.ts'

export const isVariableName = (name: string): boolean => isIdentifier(name) && name !== '__proto__'

export function variableName(gen: Generator, attribute: Attribute): string {
  const name = requireLiteral(gen, attribute, "a variable's name")
  if (!isVariableName(name)) throw badAttribute(gen.location(attribute.at), attribute.name, "a variable's name")
  return name
}

function loopName(gen: Generator, tag: TagNode, attributeName: string): string | undefined {
  const attribute = attributeOf(tag, attributeName)
  if (attribute && !attributeOf(tag, 'each'))
    throw missingAttribute(gen.location(attribute.at), 'block', `\`each\` to go with \`${attributeName}\``)
  return attribute && variableName(gen, attribute)
}

/** Writes the children inline. With `<?js ?>` they get a function, so that its `return` and names stay inside. */
export function writeChildren(gen: Generator, tag: TagNode): void {
  if (!hasStatements(tag.children)) gen.nodes(tag.children)
  else gen.call(tag.at, 'renderWith', innerFunction(gen, tag, (inner) => inner.nodes(tag.children)).js)
}

/** Writes a block's children: once, or for each item of its `each`. */
export function writeRepeated(gen: Generator, tag: TagNode): void {
  const each = attributeOf(tag, 'each')
  const [itemName, indexName] = ['as', 'index'].map((name) => loopName(gen, tag, name))
  if (!each) {
    writeChildren(gen, tag)
    return
  }
  const { value } = each
  if (value.kind === 'constant' || (value.kind === 'text' && value.literals.join('') !== '')) {
    const name = literalText(value) ?? ''
    const hint = `Write \`each="\${${isVariableName(name) ? name : 'rows'}}"\`, and name the item with \`as="row"\`.`
    throw badAttribute(gen.location(each.at), 'each', 'a list', hint)
  }
  const [list, scope] = [gen.page.name('list'), gen.page.name('s')]
  const [item, index] = [gen.page.local(itemName ?? 'item'), gen.page.local(indexName ?? 'index')]
  const named = new Map<string, Js>()
  if (itemName) named.set(itemName, item)
  if (indexName) named.set(indexName, index)

  gen.line(`let ${list} = $$r.listOf($$s, ${valueJs(gen, each.value)}, $$at = ${each.at})`)
  gen.line(`if ($$r.isThenable(${list})) ${list} = ${gen.resolved(list)}`)
  gen.raw(`for (let ${index} = 0; ${index} < ${list}.length; ${index}++) {`)
  gen.line(`const ${item} = ${list}[${index}]`)
  const scopeLine = gen.raw('')
  // Without `as`, the item's fields may hide any name, so outer loop variables must be looked up at run time.
  gen.with({ scope, locals: new Map([...(itemName ? gen.locals : []), ...named]) }, () => writeChildren(gen, tag))
  gen.raw('}')

  // The loop variables are copied into a Scope only if code in the body needs them at run time.
  const isUsed = gen.hasUsed(scope)
  const outer = !itemName ? `${gen.scope}.withFields(${item})` : isUsed ? gen.scope : gen.variables
  const vars = [...named].map(([name, js]) => `${quoted(name)}: ${js}`).join(', ')
  gen.rewrite(scopeLine, `const ${scope} = ${isUsed && named.size > 0 ? `${outer}.with({ ${vars} })` : outer};`)
}
