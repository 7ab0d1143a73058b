import { valueInName, valueInScript } from '../diagnostics/compile-errors.ts'
import { type AttributePlan, planAttribute } from './attribute-plan.ts'
import { codeContexts } from './code.ts'
import { ELEMENT_TEXT, type EscapeContext, TEXT } from './contexts.ts'
import { FIRST_BREAK_ELEMENTS, scriptKind } from './elements.ts'
import { endsInTagName, sealEntity } from './escape.ts'
import { countGaps, GAP, joinGaps } from './gaps.ts'
import { findCommentEnd, findRawTextEnd } from './raw-text.ts'
import {
  attributeText,
  findAttribute,
  gapAfter,
  leadStart,
  type StartTag,
  StartTagReader,
  splitLastSlash,
} from './start-tag.ts'

/** Literal markup, the context of the next value, or an attribute that takes the next few values. */
export type TemplateStep = string | EscapeContext | AttributeStep

/** `typeIndex` says which of the template's values is the `type` of the same `<input>`. */
type AttributeStep = AttributePlan & { typeIndex: number | undefined }

/** Escapes `-` and `!` too, either of which could help to end the comment. */
const COMMENT: EscapeContext = { escape: 'code-inert', markup: false }

/** Works out where each value of an `html` template lands. */
export function planTemplate(strings: readonly string[]): TemplateStep[] {
  const text = joinGaps(strings)
  const reader = new StartTagReader(text)
  const steps: TemplateStep[] = []
  let at = 0
  let breakDroppedAt = -1

  function content(end: number, contextsOf: (literals: string[]) => EscapeContext[]): void {
    const literals = text.slice(at, end).split(GAP)
    for (const [index, context] of contextsOf(literals).entries()) {
      steps.push(context.escape === 'html' ? sealEntity(literals[index]) : literals[index])
      steps.push(
        index === 0 && at === breakDroppedAt && literals[0] === '' ? { ...context, dropsBreak: true } : context,
      )
    }
    steps.push(literals.at(-1) ?? '')
    at = end
  }
  const all = (context: EscapeContext) => (literals: string[]) => literals.slice(1).map(() => context)

  function literal(end: number, refusal = () => valueInName(undefined, "a tag's or attribute's name")): void {
    if (text.slice(at, end).includes(GAP)) throw refusal()
    content(end, all(TEXT))
  }

  function startTag(tag: StartTag): void {
    if (text.endsWith(`${GAP}/>`, tag.end)) splitLastSlash(text, tag)
    const sibling = (name: string) => attributeText(text, tag, name)?.split(GAP)
    for (const attribute of tag.attributes) {
      const { name, value } = attribute
      const literals = value ? text.slice(value.start, value.end).split(GAP) : []
      if (literals.length < 2 || name.includes(GAP)) continue
      literal(leadStart(text, attribute))
      const lead = (text.slice(at, attribute.start) || ' ') + name
      const plan = planAttribute({ element: tag.name, name, lead, quote: value?.quote || '"', literals, sibling })
      const type = plan.treatment === 'typed' ? findAttribute(tag, 'type') : undefined
      steps.push({ ...plan, typeIndex: type && countGaps(text.slice(0, type.start)) }, gapAfter(text, tag, attribute))
      at = attribute.end
    }
    literal(tag.end === -1 ? text.length : tag.end)
    if (FIRST_BREAK_ELEMENTS.has(tag.name)) breakDroppedAt = at
    if (/^(?:script|style|title|textarea)$/.test(tag.name)) rawText(tag)
  }

  function rawText(tag: StartTag): void {
    const found = findRawTextEnd(text, tag.name, at)
    const end = found === -1 ? text.length : found
    const kind = tag.name === 'script' ? scriptKind(attributeText(text, tag, 'type')) : tag.name
    if (kind === 'javascript' || kind === 'style') literal(end, () => valueInScript(undefined, tag.name))
    else if (text.slice(at, end).split(GAP).slice(0, -1).some(endsInTagName))
      throw valueInName(undefined, "a tag's name")
    else if (kind !== 'json') content(end, all(ELEMENT_TEXT))
    else content(end, (literals) => codeContexts(literals).map((context) => ({ escape: context, markup: false })))
  }

  const opener = /<[a-z/!?\uffff]/gi
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    content(match.index, all(TEXT))
    if (/[a-z]/i.test(match[0])) startTag(reader.read(at))
    else if (text.startsWith('<!--', at)) content(Math.max(findCommentEnd(text, at), 0) || text.length, all(COMMENT))
    else literal(text.indexOf('>', at) + 1 || text.length)
    opener.lastIndex = at
  }
  content(text.length, all(TEXT))
  return steps.filter((step) => step !== '')
}
