import type { Node } from 'oxc-parser'
import { attributeOf, literalText } from '../../compiler/tags/attributes.ts'
import { propsOf } from '../../compiler/tags/props.ts'
import type { Attribute, TagNode } from '../../compiler/tree.ts'
import { descendants } from '../lint/functions.ts'
import type { LintedPage } from '../lint/read.ts'
import type { VirtualFile } from './virtual-file.ts'

/** Of a `<slot>` or a `<fill>`. Undefined if it is computed. */
export function slotNameOf(tag: TagNode): string | undefined {
  const name = attributeOf(tag, 'name')
  return name ? literalText(name.value)?.trim() : 'default'
}

/** Whether the component may give a value to the fill of this name. */
export function mayHaveParam({ facts }: LintedPage, name: string): boolean {
  const slots = facts.tags.filter((tag) => tag.name === 'slot' && (slotNameOf(tag) ?? name) === name)
  return slots.length === 0 || slots.some((slot) => attributeOf(slot, 'param'))
}

function declaresProps(node: Node): boolean {
  const isType = node.type === 'TSInterfaceDeclaration' || node.type === 'TSTypeAliasDeclaration'
  return isType ? node.id.name === 'Props' : node.type === 'ImportSpecifier' && node.local.name === 'Props'
}

/** `note="${undefined}"` makes a prop optional, and leaves it undefined. */
function defaultsToUndefined({ value }: Attribute): boolean {
  const [interpolation] = value.kind === 'text' ? value.holes : []
  return interpolation?.kind === 'code'
    ? interpolation.code.text.trim() === 'undefined'
    : interpolation?.kind === 'variable' && interpolation.path[0] === 'undefined'
}

/** Declares `$$Props`, which are a component's props as its own code sees them, and `$$given`, its first variables. */
export function writeProps(out: VirtualFile, { tree, facts, manifest }: LintedPage): void {
  const hasType = facts.section && descendants(facts.section.program, false).some(declaresProps)
  const defaulted = ['never']
  out.write(`export type $$Props = $$.PropsOf<${hasType ? 'Props' : '{}'}, { `)
  for (const attribute of propsOf(tree)) {
    const prop = manifest.props.find(({ at }) => at === attribute.at)
    if (!prop) continue
    out.map(prop.name, prop.at, 'link', attribute.spelling.length).write(': $$.Unchecked; ')
    if (!prop.isRequired && !defaultsToUndefined(attribute)) defaulted.push(JSON.stringify(prop.name))
  }
  out.write(`}, ${defaulted.join(' | ')}>;\n`)
  const slots = manifest.hasComputedSlot
    ? 'string'
    : ['default', ...manifest.slots].map((name) => JSON.stringify(name)).join(' | ')
  out.write(`declare const $$given: $$Props & { attrs: $$.Open; slots: { [Name in ${slots}]: boolean } };\n`)
}
