import { badAttribute, badFlag, textInCondition } from '../../diagnostics/compile-errors.ts'
import { isWholeValue } from '../../html/gaps.ts'
import { valueJs } from '../generate/expressions.ts'
import type { Condition, Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { Attribute, TagNode, Value } from '../tree.ts'

/** The first of these names that the tag has. */
export function attributeOf(tag: Pick<TagNode, 'attributes'>, ...names: string[]): Attribute | undefined {
  for (const name of names) {
    const found = tag.attributes.find((attribute) => attribute.name === name)
    if (found) return found
  }
  return undefined
}

/** The text of a value that is neither bare nor substituted. */
export function literalText(value: Value): string | undefined {
  return value.kind === 'constant' && value.value !== true && value.value !== null ? String(value.value) : undefined
}

/** Whether the attribute is written as `0`, `false` or empty. */
export const isOff = ({ value }: Attribute): boolean => /^(?:0|false|)$/.test(literalText(value) ?? 'on')

/** For an attribute that must be known when the page compiles. */
export function requireLiteral(gen: Generator, { name, value, at }: Attribute, wanted = 'plain text'): string {
  const text = literalText(value)
  if (text === undefined || text.trim() === '')
    throw badAttribute(gen.location(at), name, `${wanted}, with no substitution`)
  return text
}

/** One literal, or a list of them. */
export function requireLiterals(gen: Generator, attribute: Attribute, wanted: string): string[] {
  const { value } = attribute
  const items = value.kind === 'list' ? value.items : [value]
  return items.map((item) => requireLiteral(gen, { ...attribute, value: item }, wanted))
}

export function flagValue(gen: Generator, attribute: Attribute): Condition {
  const { name, value, at } = attribute
  if (name === 'if' && value.kind === 'text' && !isWholeValue(value.literals)) throw textInCondition(gen.location(at))
  gen.page.options.trace?.flags.add(attribute)
  if (value.kind !== 'constant') return `$$r.isOn(${valueJs(gen, value)})`
  const text = String(value.value).trim().toLowerCase()
  if (text === '1' || text === 'true' || text === name) return true
  if (text === '' || text === '0' || text === 'false' || value.value === null) return false
  throw badFlag(gen.location(at), name, String(value.value))
}

export function flagOf(gen: Generator, tag: TagNode, name: string, otherwise: Condition = false): Condition {
  const attribute = attributeOf(tag, name)
  return attribute ? flagValue(gen, attribute) : otherwise
}

/** For a flag that must be known when the page compiles. */
export function literalFlag(gen: Generator, attribute: Attribute | undefined): boolean {
  const flag = attribute ? flagValue(gen, attribute) : false
  if (typeof flag === 'boolean' || !attribute) return flag === true
  throw badAttribute(gen.location(attribute.at), attribute.name, 'bare, `1` or `0`, with no substitution')
}

export function expressionOf(gen: Generator, attribute: Attribute | undefined): Js {
  return attribute ? valueJs(gen, attribute.value) : 'undefined'
}

/** An object of settings for the runtime: made once if all are known now. Strings among `flags` are code. */
export function settingsOf(gen: Generator, known: object, flags: Record<string, Condition>): Js {
  const entries = Object.entries(flags)
  const constant = gen.page.constant({
    ...known,
    ...Object.fromEntries(entries.map(([name, flag]) => [name, flag === true])),
  })
  const open = entries.filter(([, flag]) => typeof flag === 'string').map(([name, flag]) => `${name}: ${flag}`)
  return open.length === 0 ? constant : `{ ...${constant}, ${open.join(', ')} }`
}
