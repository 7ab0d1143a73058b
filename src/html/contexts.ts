import { CALENDAR_ESCAPERS } from './calendar.ts'
import { codeLiteral, escapeCodeString, escapeCodeTemplate, escapeInertCode, negatedLiteral } from './code.ts'
import { cssDeclarations, cssUrlPart, cssValue, escapeCssArgument, escapeCssString, escapeCssUrl } from './css.ts'
import { escapeCsvBom, escapeCsvField, escapeCsvRest, escapeCsvStart } from './csv.ts'
import { DATE_FORMATS } from './dates.ts'
import { escapeCdata, escapeHtml, escapeXml } from './escape.ts'
import { isHtml, Raw } from './html.ts'
import { escapeHcon, escapeHtmxString, escapeTrigger, filterLiteral, htmxLiteral } from './htmx.ts'
import { checkedUrl, encodePath, encodeRootedPath, encodeUrlPart } from './url.ts'
import { isList, isRecord, toText, toTokens } from './values.ts'

type Escaper = (value: unknown) => string

const ofText =
  (escaper: (text: string) => string): Escaper =>
  (value) =>
    escaper(toText(value))

const unlessRaw =
  (escaper: (text: string) => string): Escaper =>
  (value) =>
    value instanceof Raw ? value.toString() : escaper(toText(value))

const queryValue: Escaper = (value) => (value instanceof Raw ? value.toString() : encodeUrlPart(toText(value)))

const hconText = unlessRaw(escapeHcon)

/** Each language that a value can land in, and how the value is written there. */
export const ESCAPERS = {
  html: ofText(escapeHtml),
  xml: ofText(escapeXml),
  cdata: ofText(escapeCdata),
  plain: toText,
  tokens: toTokens,
  ...DATE_FORMATS,
  code: codeLiteral,
  'code-negated': negatedLiteral,
  'code-string': ofText(escapeCodeString),
  'code-template': ofText(escapeCodeTemplate),
  'code-inert': ofText(escapeInertCode),
  trigger: unlessRaw(escapeTrigger),
  hcon: (value) => (isRecord(value) ? htmxLiteral(value) : hconText(value)),
  'filter-literal': filterLiteral,
  'htmx-literal': htmxLiteral,
  'htmx-string': ofText(escapeHtmxString),
  css: cssValue,
  'css-argument': unlessRaw(escapeCssArgument),
  'css-declaration': cssDeclarations,
  'css-string': ofText(escapeCssString),
  'css-url': unlessRaw(escapeCssUrl),
  'css-url-host': cssUrlPart('host'),
  'css-url-label': cssUrlPart('label'),
  'css-url-after-host': cssUrlPart('after-host'),
  'css-url-path': cssUrlPart('path'),
  'css-url-query': cssUrlPart('query'),
  'css-url-data': cssUrlPart('data'),
  // These run for every row of a page. They avoid `unlessRaw`, whose shared closure V8 cannot inline.
  url: (value) => (value instanceof Raw ? value.toString() : checkedUrl(toText(value), 'link')),
  'image-url': (value) => (value instanceof Raw ? value.toString() : checkedUrl(toText(value), 'image')),
  'url-path': (value) => (value instanceof Raw ? value.toString() : encodePath(toText(value))),
  'url-rooted-path': (value) =>
    value instanceof Raw ? value.toString().replace(/^[/\\]/, '%2F') : encodeRootedPath(toText(value)),
  'url-query': queryValue,
  'url-params': (value) => (value instanceof URLSearchParams ? value.toString() : queryValue(value)),
  'socket-url': unlessRaw((url) => checkedUrl(url, 'socket')),
  csv: ofText(escapeCsvField),
  'csv-bom': ofText(escapeCsvBom),
  'csv-start': ofText(escapeCsvStart),
  'csv-rest': ofText(escapeCsvRest),
  ...CALENDAR_ESCAPERS,
} satisfies Record<string, Escaper>

export type Escape = keyof typeof ESCAPERS

/** Where a value lands, outside attributes. */
export interface EscapeContext {
  escape: Escape
  /** Whether `Html` is markup here. */
  markup: boolean
  /** Directly after `<pre>` or `<textarea>`, where a parser drops a line break. */
  dropsBreak?: true
}

export const TEXT: EscapeContext = { escape: 'html', markup: true }

/** In a `<title>`, a `<textarea>` or a script that holds data. */
export const ELEMENT_TEXT: EscapeContext = { escape: 'html', markup: false }

export const isPlainText = (context: EscapeContext): boolean =>
  context.escape === 'html' && context.markup && !context.dropsBreak

function escapeItems(context: EscapeContext, value: unknown): string {
  if (context.markup && isHtml(value)) return value.toString()
  const takesItems = context.markup && (context.escape === 'html' || context.escape === 'xml')
  if (takesItems && isList(value)) return Array.from(value, (item) => escapeItems(context, item)).join('')
  return ESCAPERS[context.escape](value)
}

export function escapeFor(context: EscapeContext, value: unknown): string {
  const escaped = escapeItems(context, value)
  return context.dropsBreak && escaped.startsWith('\n') && !isHtml(value) ? `\n${escaped}` : escaped
}

/** For a tag's output inside `<title>`, a script or CDATA. Its values are escaped already, so it only must not end the element. */
export function confine(context: EscapeContext, markup: string): string {
  if (context.escape === 'cdata') return markup
  return markup.replaceAll('<', context.escape === 'html' ? '&lt;' : '\\u003c')
}
