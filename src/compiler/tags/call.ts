import { badAttribute, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { inlineHandler, quoted } from '../generate/expressions.ts'
import { bodyOf } from '../generate/functions.ts'
import type { Condition, Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { Attribute, TagNode } from '../tree.ts'
import { attributeOf, expressionOf, flagOf, isOff, requireLiteral, settingsOf } from './attributes.ts'

/** The attributes shared by the tags that call a handler and show its result. */
export const CALL_ATTRIBUTES = ['handler', 'param', 'hidden', 'chomp', 'autonewline', 'raw']

const HANDLER_NAME = /^(?:[\p{ID_Continue}$@/-][\p{ID_Continue}$@./-]*::)*[\p{ID_Start}_$][\p{ID_Continue}$-]*$/u

/** `&name` and `name()` are WebDyne's ways to write `name`. */
export function handlerName(gen: Generator, attribute: Attribute): string {
  if (attribute.value.kind === 'constant' && attribute.value.value === true) return 'handler'
  const written = requireLiteral(gen, attribute, "a function's name")
  const name = written.trim().replace(/^\\?&|\(\)$/g, '')
  if (HANDLER_NAME.test(name) && !name.includes('..')) return name
  throw badAttribute(gen.location(attribute.at), attribute.name, "a function's name", 'Pass arguments with `param`.')
}

/** Whether the tag has `perl`, which makes its content inline code. */
export function holdsCode(tag: TagNode): boolean {
  const flag = attributeOf(tag, 'perl')
  return flag !== undefined && !isOff(flag)
}

/** The function that the tag calls: its inline code, or the handler that it names. */
export function handlerOf(gen: Generator, tag: TagNode, attribute: Attribute | undefined): Js {
  if (tag.code) return inlineHandler(gen, tag.code, attributeOf(tag, 'param') !== undefined)
  if (!attribute)
    throw missingAttribute(gen.location(tag.at), tag.name, 'a `handler`, or `perl` and code as its content')
  const name = handlerName(gen, attribute)
  gen.page.manifest.handlers.push({ name, at: attribute.at })
  const found = gen.page.names.has(name) ? `$$r.asHandler($$names[${quoted(name)}], ` : `$$r.handler(${gen.scope}, `
  return gen.at(attribute.at, `${found}${quoted(name)})`)
}

export const childrenOf = (gen: Generator, tag: TagNode): Js =>
  tag.children.length === 0 ? 'undefined' : bodyOf(gen, tag, (inner) => inner.nodes(tag.children))

/** Calls the tag's handler and shows the result. */
export function writeCall(gen: Generator, tag: TagNode, attribute: Attribute | undefined, hidden: Condition): void {
  const flags = {
    hidden,
    chomp: flagOf(gen, tag, 'chomp'),
    raw: flagOf(gen, tag, 'raw'),
    autonewline: flagOf(gen, tag, 'autonewline'),
  }
  const settings = settingsOf(gen, { at: tag.at, escapeContext: tag.place }, flags)
  const param = expressionOf(gen, attributeOf(tag, 'param'))
  gen.call(tag.at, 'call', settings, handlerOf(gen, tag, attribute), param, childrenOf(gen, tag))
}
