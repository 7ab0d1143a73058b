import { LRUCache } from 'lru-cache'
import { badAttributeName, codeInData } from '../diagnostics/run-errors.ts'
import { attributeKind, isCode } from './attribute-kinds.ts'
import { type AttributePlan, planAttribute, type Sibling } from './attribute-plan.ts'
import { ESCAPERS, escapeFor, TEXT } from './contexts.ts'
import { dateFormatOf } from './dates.ts'
import { escapeHtml, escapeXmlAttribute } from './escape.ts'
import { isWholeValue } from './gaps.ts'
import { Raw } from './html.ts'
import { startsScript, withoutScript, withoutScriptOptions } from './htmx.ts'
import { encodeUrlPart } from './url.ts'
import { assembleUrlList } from './url-lists.ts'
import { assembleUrl } from './url-template.ts'
import { isOn, toText } from './values.ts'

/** The attribute's value, before entities. */
export function attributeValue(plan: AttributePlan, values: unknown[]): string {
  if (plan.treatment === 'url') return assembleUrl(plan.url, values)
  if (plan.treatment === 'url-list') return assembleUrlList(plan.list, values)
  const { literals, escapes, treatment } = plan
  if (treatment === 'typed') return ESCAPERS[dateFormatOf(toText(values[1])) ?? 'plain'](values[0])
  let text = literals[0]
  for (const [index, value] of values.entries()) {
    const piece = treatment === 'srcdoc' ? escapeFor(TEXT, value) : ESCAPERS[escapes[index]](value)
    text += (treatment === 'percent-encoded' ? encodeUrlPart(piece) : piece) + literals[index + 1]
  }
  if (treatment === 'options') return withoutScriptOptions(text)
  if (treatment !== 'confirm') return text
  return values[0] instanceof Raw && startsScript(String(values[0])) ? text : withoutScript(text)
}

/** An attribute's value as it stands between quotes. `true` is a bare attribute, and `undefined` an absent one. */
export type AttributeContent = string | true | undefined

export function attributeContent(plan: AttributePlan, values: unknown[]): AttributeContent {
  const { written, escapes, treatment } = plan
  const [first] = values
  if (treatment === 'boolean' || (treatment === 'hidden' && first !== 'until-found')) return isOn(first) || undefined
  if (treatment === 'flag' && typeof first === 'boolean') return first || undefined
  if ((first === null || first === undefined) && isWholeValue(plan.literals)) return undefined
  const withEntities = plan.xml ? escapeXmlAttribute : escapeHtml
  if (treatment !== 'each') return withEntities(attributeValue(plan, values))
  let content = written[0]
  for (let index = 0; index < values.length; index++)
    content += withEntities(ESCAPERS[escapes[index]](values[index])) + written[index + 1]
  return content
}

/** The whole attribute with the space before it, or nothing if its value drops it. */
export function renderAttribute(plan: AttributePlan, values: unknown[]): string {
  const content = attributeContent(plan, values)
  if (content === undefined) return ''
  return content === true ? plan.lead : `${plan.lead}=${plan.quote}${content}${plan.quote}`
}

const ATTRIBUTE_NAME = /^[^\s"'<>/=\p{Cc}]+$/u

/** An attribute whose name the site's own code chose, escaped as `name="${value}"` would be in a page. */
export function wholeAttribute(element: string, name: string, value: unknown, sibling?: Sibling): string {
  if (!ATTRIBUTE_NAME.test(name)) return ''
  return renderAttribute(planAttribute({ element, name, literals: ['', ''], sibling }), [value])
}

const dataPlans = new LRUCache<string, AttributePlan>({ max: 1000 })

/**
 * An attribute whose name and value are both data, perhaps a visitor's. Null and `false` leave it out. `siblings` are
 * the element's other attributes, of which an input's `type` and a meta's `http-equiv` decide how a value is read.
 */
export function dataAttribute(
  element: string,
  name: string,
  value: unknown,
  siblings: Record<string, unknown> = {},
  xml = false,
): AttributeContent {
  const kind = attributeKind(element, name.toLowerCase())
  if (!ATTRIBUTE_NAME.test(name)) throw badAttributeName(name)
  if (isCode(kind) || kind === 'srcdoc') throw codeInData(name)
  if (value === false) return undefined
  const keyword = kind === 'meta-content' ? 'http-equiv' : 'type'
  const given = kind === 'meta-content' || kind === 'control-value' ? toText(siblings[keyword]) : ''
  const key = `${xml} ${element} ${name} ${given}`
  let plan = dataPlans.get(key)
  if (!plan) {
    const sibling: Sibling = (other) => (other === keyword ? [given] : undefined)
    plan = planAttribute({ element, name, literals: ['', ''], sibling, xml })
    dataPlans.set(key, plan)
  }
  return attributeContent(plan, [value])
}
