import { decodeHTMLAttribute } from 'entities/decode'
import { valueInInnerMarkup, valueInScriptOption } from '../diagnostics/compile-errors.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { attributeKind } from './attribute-kinds.ts'
import { codeContexts } from './code.ts'
import type { Escape } from './contexts.ts'
import { cssContexts } from './css.ts'
import { dateFormatOf } from './dates.ts'
import { escapeHtml, sealEntity } from './escape.ts'
import { GAP, isWholeValue, joinGaps } from './gaps.ts'
import { handlerContexts, holdsScript, optionContexts, startsScript, triggerContexts } from './htmx.ts'
import { schemeOf, type UrlUse } from './url.ts'
import { type UrlList, urlList } from './url-lists.ts'
import { type Encoded, independentEscapes, type UrlTemplate, urlTemplate } from './url-template.ts'

type Treatment =
  /** Each value is escaped by itself. */
  | { treatment: 'each' }
  /** The one value decides whether the attribute is written, and whether it is bare. */
  | { treatment: 'boolean' | 'hidden' | 'flag' }
  /** The one value is followed by another: the control's computed `type`. */
  | { treatment: 'typed' }
  /** Values are escaped for an inner language: that of a `javascript:` or `data:` URL, or the document in `srcdoc`. */
  | { treatment: 'percent-encoded' | 'srcdoc' }
  /** The whole is kept from starting htmx's `js:`. */
  | { treatment: 'confirm' | 'options' }
  | { treatment: 'url'; url: UrlTemplate }
  | { treatment: 'url-list'; list: UrlList }

/** `escapes` has one item for each value. */
type ValuesPlan = Treatment & { escapes: Escape[] }

/** How to write an attribute that holds values: plain data, worked out once from its literal text. */
export type AttributePlan = ValuesPlan & {
  /** The name with the white space before it, as written. */
  lead: string
  quote: string
  /** The literal text around the values, with entities decoded. */
  literals: string[]
  /** The same text as it goes out: as the author wrote it. */
  written: string[]
  xml: boolean
}

/** The literal text around the values of another attribute of the same tag, if it has that attribute. */
export type Sibling = (name: string) => readonly string[] | undefined

export interface AttributeSource {
  /** In lower case. */
  element: string
  name: string
  lead?: string
  quote?: string
  /** As written, with entities. One more than there are values. */
  literals: readonly string[]
  /** For each value. */
  encoded?: ReadonlyArray<Encoded | undefined>
  sibling?: Sibling
  xml?: boolean
  /** For the error, if a value would land where it cannot be made safe. */
  location?: SourceLocation
}

export function planAttribute(source: AttributeSource): AttributePlan {
  const { lead = ` ${source.name}`, quote = '"', xml = false } = source
  const literals = source.literals.map((literal) => decodeHTMLAttribute(literal))
  const written = source.literals.map((literal, index) =>
    (index < literals.length - 1 ? sealEntity(literal) : literal).replaceAll(quote, escapeHtml(quote)),
  )
  return {
    lead,
    quote,
    literals,
    written,
    xml,
    ...planValues({ ...source, name: source.name.toLowerCase(), literals }),
  }
}

const each = (escapes: Escape[]): ValuesPlan => ({ treatment: 'each', escapes })

const forAll = ({ literals }: AttributeSource, chosen: Escape): Escape[] => literals.slice(1).map(() => chosen)

const keywordOf = ({ sibling }: AttributeSource, name: string): string =>
  sibling?.(name)?.join(GAP).trim().toLowerCase() ?? ''

function planValues(source: AttributeSource): ValuesPlan {
  const { element, name, literals, xml, location } = source
  const kind = attributeKind(element, name)
  const plain = forAll(source, 'plain')
  const canBeBare = !xml && isWholeValue(literals)
  switch (kind) {
    case 'text':
      return each(plain)
    case 'boolean':
      return canBeBare ? { treatment: name === 'hidden' ? name : kind, escapes: plain } : each(plain)
    case 'flag':
      return { treatment: canBeBare ? kind : 'each', escapes: name === 'sandbox' ? forAll(source, 'tokens') : plain }
    case 'tokens':
    case 'datetime':
      return each(forAll(source, kind))
    case 'control-value': {
      const type = keywordOf(source, 'type')
      if (type === GAP && isWholeValue(literals)) return { treatment: 'typed', escapes: plain }
      return each(forAll(source, dateFormatOf(type) ?? 'plain'))
    }
    case 'meta-content':
      if (mayBeRefresh(source)) return planUrlList(source, 'refresh')
      return keywordOf(source, 'name') === 'htmx-config' && !isWholeValue(literals) ? planOptions(source) : each(plain)
    case 'url':
      return planUrl(source, 'link')
    case 'image-url':
      return planUrl(source, 'image')
    case 'srcset':
    case 'ping':
    case 'keyframes':
    case 'connect':
      return planUrlList(source, kind)
    case 'style':
      return each(cssContexts(literals, true))
    case 'srcdoc':
      if (!landsInInnerText(literals)) throw valueInInnerMarkup(location)
      return { treatment: kind, escapes: forAll(source, 'html') }
    case 'code':
      return each(codeContexts(literals))
    case 'htmx-url':
    case 'socket-url':
      if (startsScript(literals[0])) return each(codeContexts(literals))
      return planUrl(source, kind === 'socket-url' ? 'socket' : 'link')
    case 'htmx-confirm':
      return startsScript(literals[0]) ? each(codeContexts(literals)) : { treatment: 'confirm', escapes: plain }
    case 'htmx-trigger':
      return each(triggerContexts(literals))
    case 'htmx-handlers':
      return each(handlerContexts(literals))
    case 'htmx-options':
      return planOptions(source)
  }
}

/** When `http-equiv` is computed, content is taken for a refresh if it could be one. */
function mayBeRefresh(source: AttributeSource): boolean {
  const header = keywordOf(source, 'http-equiv')
  if (!header.includes(GAP)) return header === 'refresh'
  return isWholeValue(source.literals) || /^\s*[\d\uffff]+\s*[;,]/.test(joinGaps(source.literals))
}

function planUrl(source: AttributeSource, use: UrlUse): ValuesPlan {
  const { literals, encoded = [], sibling } = source
  const textType = /^\s*data:([^,]*)(?<!base64),/i.exec(literals[0])?.[1]
  if (schemeOf(literals[0]) === 'javascript' || /script/i.test(textType ?? ''))
    return {
      treatment: 'percent-encoded',
      escapes: codeContexts([literals[0].replace(/^\s*data:.*?,/is, ''), ...literals.slice(1)]),
    }
  if (/html|xml/i.test(textType ?? '')) return { treatment: 'percent-encoded', escapes: forAll(source, 'html') }
  const isDownload = source.element === 'a' && schemeOf(literals[0]) === 'data' && sibling?.('download')
  const url = urlTemplate(literals, isDownload ? 'download' : use, encoded)
  const escapes = independentEscapes(url)
  return escapes ? each(escapes) : { treatment: 'url', url, escapes: forAll(source, 'plain') }
}

function planUrlList(source: AttributeSource, syntax: UrlList['syntax']): ValuesPlan {
  const list = urlList(syntax, source.literals, source.encoded ?? [])
  return { treatment: 'url-list', list, escapes: forAll(source, 'plain') }
}

function planOptions({ name, literals, location }: AttributeSource): ValuesPlan {
  if (literals.some(holdsScript)) throw valueInScriptOption(location, name)
  return { treatment: 'options', escapes: optionContexts(literals) }
}

/** Whether every value lands in the text of the document that `srcdoc` holds. */
function landsInInnerText(literals: readonly string[]): boolean {
  const inner = joinGaps(literals).replace(
    /<(script|style)\b.*?(?:<\/\1|$)/gis,
    (found) => `<${found.replaceAll('>', '')}`,
  )
  return ![...inner.matchAll(/<(?:"[^"]*"?|'[^']*'?|[^>"'])*/g)].some(([tag]) => tag.includes(GAP))
}
