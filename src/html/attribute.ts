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

/** The whole attribute with the space before it, or nothing if its value drops it. */
export function renderAttribute(plan: AttributePlan, values: unknown[]): string {
  const { lead, quote, written, escapes, treatment } = plan
  const [first] = values
  if (treatment === 'boolean' || (treatment === 'hidden' && first !== 'until-found')) return isOn(first) ? lead : ''
  if (treatment === 'flag' && typeof first === 'boolean') return first ? lead : ''
  if ((first === null || first === undefined) && isWholeValue(plan.literals)) return ''
  const withEntities = plan.xml ? escapeXmlAttribute : escapeHtml
  if (treatment !== 'each') return `${lead}=${quote}${withEntities(attributeValue(plan, values))}${quote}`
  let markup = `${lead}=${quote}${written[0]}`
  for (let index = 0; index < values.length; index++)
    markup += withEntities(ESCAPERS[escapes[index]](values[index])) + written[index + 1]
  return markup + quote
}

const ATTRIBUTE_NAME = /^[^\s"'<>/=\p{Cc}]+$/u

/** An attribute whose name is only known at run time, escaped as `name="${value}"` would be in a page. */
export function wholeAttribute(element: string, name: string, value: unknown, sibling?: Sibling): string {
  if (!ATTRIBUTE_NAME.test(name)) return ''
  return renderAttribute(planAttribute({ element, name, literals: ['', ''], sibling }), [value])
}
