import { decodeHTMLAttribute } from 'entities/decode'
import { valueInInnerMarkup, valueInScriptOption } from '../diagnostics/compile-errors.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { type AttributeKind, attributeKind } from './attribute-kinds.ts'
import { codeContexts } from './code.ts'
import { ESCAPERS, type Escape, escapeFor, TEXT } from './contexts.ts'
import { cssContexts } from './css.ts'
import { escapeHtml, escapeXmlAttribute, sealEntity } from './escape.ts'
import { Raw } from './html.ts'
import {
  handlerContexts,
  holdsScript,
  optionContexts,
  startsScript,
  triggerContexts,
  withoutScript,
  withoutScriptOptions,
} from './htmx.ts'
import { assembleUrl, encodeUrlPart, isUrlSettled, schemeOf, type UrlContext, urlContexts } from './url.ts'
import { isOn } from './values.ts'

/** How to write an attribute that holds values: plain data, worked out once from its literal text. */
export interface AttributePlan {
  /** The name with the white space before it, as written. */
  lead: string
  quote: string
  /** The literal text around the values, with entities decoded. */
  literals: string[]
  /** The same text as it goes out: as the author wrote it. */
  written: string[]
  escapes: Escape[]
  /**
   * `url`: the whole URL is checked. `encoded`: a `javascript:` or `data:` URL, whose values are escaped for the inner
   * language and then percent-encoded. `boolean`: bare or absent. `confirm` and `options`: kept from starting `js:`.
   */
  treatment: 'each' | 'url' | 'encoded' | 'srcdoc' | 'boolean' | 'confirm' | 'options'
  xml: boolean
}

export interface AttributeSource {
  /** In lower case. */
  element: string
  name: string
  lead?: string
  quote?: string
  /** As written, with entities. One more than there are values. */
  literals: readonly string[]
  xml?: boolean
  /** For the error, if a value would land where it cannot be made safe. */
  location?: SourceLocation
}

export const isWholeValue = (literals: readonly string[]): boolean =>
  literals.length === 2 && literals[0] === '' && literals[1] === ''

/** Whether every value lands in the text of the document that `srcdoc` holds. */
function landsInInnerText(literals: string[]): boolean {
  const inner = literals
    .join('\0')
    .replace(/<(script|style)\b.*?(?:<\/\1|$)/gis, (found) => `<${found.replaceAll('>', '')}`)
  return ![...inner.matchAll(/<(?:"[^"]*"?|'[^']*'?|[^>"'])*/g)].some(([tag]) => tag.includes('\0'))
}

function holdsMarkup(url: string): boolean {
  const type = /^\s*data:([^,]*),/i.exec(url)?.[1] ?? ''
  return /html|xml/i.test(type) && !/base64$/i.test(type)
}

function planValues(kind: AttributeKind, literals: string[]): Pick<AttributePlan, 'escapes' | 'treatment'> {
  const all = (chosen: Escape): Escape[] => literals.slice(1).map(() => chosen)
  if (kind === 'code') return { treatment: 'each', escapes: codeContexts(literals) }
  if (kind === 'style') return { treatment: 'each', escapes: cssContexts(literals) }
  if (kind === 'srcdoc') return { treatment: 'srcdoc', escapes: all('html') }
  if (kind === 'text' || kind === 'boolean') return { treatment: 'each', escapes: all('plain') }
  if (kind === 'htmx-trigger') return { treatment: 'each', escapes: triggerContexts(literals) }
  if (kind === 'htmx-handlers') return { treatment: 'each', escapes: handlerContexts(literals) }
  if (kind === 'htmx-options') return { treatment: 'options', escapes: optionContexts(literals) }
  if (kind !== 'url' && startsScript(literals[0])) return planValues('code', literals)
  if (kind === 'htmx-confirm') return { treatment: 'confirm', escapes: all('plain') }
  if (schemeOf(literals[0]) === 'javascript') return { treatment: 'encoded', escapes: codeContexts(literals) }
  if (holdsMarkup(literals[0])) return { treatment: 'encoded', escapes: all('html') }
  return { treatment: isUrlSettled(literals[0]) ? 'each' : 'url', escapes: urlContexts(literals) }
}

export function planAttribute(source: AttributeSource): AttributePlan {
  const { element, lead = ` ${source.name}`, quote = '"', xml = false } = source
  const name = source.name.toLowerCase()
  const literals = source.literals.map((literal) => decodeHTMLAttribute(literal))
  const kind = attributeKind(element, name)
  if (kind === 'srcdoc' && !landsInInnerText(literals)) throw valueInInnerMarkup(source.location)
  if (kind === 'htmx-options' && literals.some(holdsScript)) throw valueInScriptOption(source.location, name)
  const written = source.literals.map((literal, index) =>
    (index < literals.length - 1 ? sealEntity(literal) : literal).replaceAll(quote, escapeHtml(quote)),
  )
  const plan = { lead, quote, literals, written, xml, ...planValues(kind, literals) }
  if (!xml && kind === 'boolean' && isWholeValue(literals)) plan.treatment = 'boolean'
  return plan
}

/** The attribute's value, before entities. */
export function attributeValue({ literals, escapes, treatment }: AttributePlan, values: unknown[]): string {
  if (treatment === 'url') return assembleUrl(literals, escapes as UrlContext[], values)
  let text = literals[0]
  for (const [index, value] of values.entries()) {
    const piece = treatment === 'srcdoc' ? escapeFor(TEXT, value) : ESCAPERS[escapes[index]](value)
    text += (treatment === 'encoded' ? encodeUrlPart(piece) : piece) + literals[index + 1]
  }
  if (treatment === 'confirm')
    return values[0] instanceof Raw && literals[0] === '' && startsScript(String(values[0]))
      ? text
      : withoutScript(text)
  return treatment === 'options' ? withoutScriptOptions(text) : text
}

/** The whole attribute with the space before it, or nothing if its value drops it. */
export function renderAttribute(plan: AttributePlan, values: unknown[]): string {
  if (plan.treatment === 'boolean') return isOn(values[0]) ? plan.lead : ''
  if ((values[0] === null || values[0] === undefined) && isWholeValue(plan.literals)) return ''
  const { lead, quote, written, escapes } = plan
  const withEntities = plan.xml ? escapeXmlAttribute : escapeHtml
  if (plan.treatment !== 'each') return `${lead}=${quote}${withEntities(attributeValue(plan, values))}${quote}`
  let markup = `${lead}=${quote}${written[0]}`
  for (let index = 0; index < values.length; index++)
    markup += withEntities(ESCAPERS[escapes[index]](values[index])) + written[index + 1]
  return markup + quote
}

const ATTRIBUTE_NAME = /^[^\s"'<>/=\p{Cc}]+$/u

/** An attribute whose name is only known at run time, escaped as `name="${value}"` would be in a page. */
export function wholeAttribute(element: string, name: string, value: unknown): string {
  return ATTRIBUTE_NAME.test(name) ? renderAttribute(planAttribute({ element, name, literals: ['', ''] }), [value]) : ''
}
