import jsTokens from 'js-tokens'
import { type CodeContext, codeContexts, toJson, unicodeEscape } from './code.ts'
import { countGaps, GAP, joinGaps } from './gaps.ts'
import { percentEncode } from './url.ts'

/* The small languages of htmx's attributes, each of which has a way to run code. */

export type HtmxContext = 'trigger' | 'hcon' | 'filter-literal' | 'htmx-literal' | 'htmx-string' | 'code-inert'

const IN_CODE: Record<CodeContext, HtmxContext> = {
  code: 'htmx-literal',
  'code-negated': 'htmx-literal',
  'code-string': 'htmx-string',
  'code-template': 'htmx-string',
  'code-inert': 'code-inert',
}

const inCode = (code: string): HtmxContext[] => codeContexts(code.split(GAP)).map((context) => IN_CODE[context])

const inFilter = (filter: string): HtmxContext[] =>
  inCode(filter).map((context) => (context === 'htmx-literal' ? 'filter-literal' : context))

const everyGap = (text: string, context: HtmxContext): HtmxContext[] => Array(countGaps(text)).fill(context)

/** The length of the `[filter]` that starts the text. */
function filterLength(text: string): number {
  let length = 0
  let depth = 0
  for (const { value } of jsTokens(text.replaceAll(GAP, '0'))) {
    length += value.length
    if (value === '[') depth++
    else if (value === ']' && --depth === 0) break
  }
  return length
}

/** A selector's brackets count as a filter too, since a comma in an earlier value could make them one. */
function inTrigger(text: string): HtmxContext[] {
  const contexts: HtmxContext[] = []
  let rest = text
  for (let start = rest.indexOf('['); start !== -1; start = rest.indexOf('[')) {
    const end = start + filterLength(rest.slice(start))
    contexts.push(...everyGap(rest.slice(0, start), 'trigger'), ...inFilter(rest.slice(start, end)))
    rest = rest.slice(end)
  }
  return [...contexts, ...everyGap(rest, 'trigger')]
}

/** For `hx-trigger="keyup[filter] delay:1s"`. */
export const triggerContexts = (literals: readonly string[]): HtmxContext[] => inTrigger(joinGaps(literals))

/** For `hx-on="trigger -> code; trigger -> code"`, split as htmx 4 splits it. */
export const handlerContexts = (literals: readonly string[]): HtmxContext[] =>
  joinGaps(literals)
    .split(/;(?=[^;]*->)/)
    .flatMap((handler) => {
      const arrow = Math.max(handler.indexOf('->'), 0)
      return [...inTrigger(handler.slice(0, arrow)), ...inCode(handler.slice(arrow))]
    })

/** For options, which are JSON or else HCON, htmx 4's `key:value key:"value"`. */
export function optionContexts(literals: readonly string[]): HtmxContext[] {
  const text = joinGaps(literals)
  return text.trimStart().startsWith('{') ? inCode(text) : everyGap(text, 'hcon')
}

/** Outside a filter. A quote or a slash would change where htmx takes the author's strings to be. */
export const escapeTrigger = (text: string): string => text.replace(/[[\]"'/\\;]|(?<=^|-)>/g, percentEncode)

/** htmx splits an attribute at punctuation, in quotes or not, before any of it is read as JavaScript or JSON. */
export const escapeHtmxString = (text: string): string => text.replace(/[^\w .\p{L}-]/gu, unicodeEscape)

const JSON_STRING = /"(?:\\.|[^"\\])*"/g

/** A JSON literal whose strings hold no punctuation. The space keeps a minus from joining the author's. */
export const htmxLiteral = (value: unknown): string =>
  toJson(value)
    .replace(JSON_STRING, (string) => `"${escapeHtmxString(JSON.parse(string))}"`)
    .replace(/^-/, ' -')

/** htmx 4 ends a filter at the first `]`, so a list is written without one. */
export const filterLiteral = (value: unknown): string =>
  htmxLiteral(value).replaceAll('[', 'Array.of(').replaceAll(']', ')')

const HARMLESS_OPTIONS = /^(?:(?:push|replace|select|swap|target|timeout|transition):[\w#.-]+(?: |$))+$/

/** HCON has no escapes. Without a colon, a quote or a brace, text cannot set an option of its own. */
export const escapeHcon = (text: string): string =>
  HARMLESS_OPTIONS.test(text) ? text : text.replace(/[:"'\\<>{}]/g, percentEncode)

/** Whether htmx would run the text. It drops braces when it joins `:append` to `:inherited`. */
export const startsScript = (text: string): boolean =>
  text.includes(':') && /^\s*(?:js|javascript):/.test(text.replace(/[{}]/g, ''))

/** Invisible, and not white space, so htmx does not trim it away. */
const WORD_JOINER = '\u2060'

/** Text that htmx shows and does not run. */
export const withoutScript = (text: string): string => (startsScript(text) ? WORD_JOINER + text : text)

const SCRIPT_PREFIX = /\b(?=(?:js|javascript)(?::|\\u003a))/g

export const holdsScript = (options: string): boolean => options.search(SCRIPT_PREFIX) !== -1

/** Options such as `action` and `confirm` are run if they start with `js:`. */
export const withoutScriptOptions = (options: string): string => options.replace(SCRIPT_PREFIX, WORD_JOINER)
