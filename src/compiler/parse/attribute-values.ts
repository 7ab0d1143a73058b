import { badLiteral } from '../../diagnostics/compile-errors.ts'
import { attributeKind, isCode } from '../../html/attribute-kinds.ts'
import { planAttribute } from '../../html/attribute-plan.ts'
import { type AttributeSpan, findAttribute, leadStart } from '../../html/start-tag.ts'
import { encodedOf } from '../request-url.ts'
import { type Attribute, type AttributeNode, type Interpolation, SPREAD, type Value } from '../tree.ts'
import { Backticks } from './backticks.ts'
import type { Cursor } from './cursor.ts'
import { findInterpolation, isEscapedInterpolationAt, substitutionAt } from './interpolations.ts'
import { isLiteralAt, textValue } from './literals.ts'
import type { Scanner } from './scanner.ts'
import type { ParsedTag } from './start-tag.ts'

/** An attribute's literal text, as written, and the interpolations in it. */
interface SplitValue {
  literals: string[]
  holes: Interpolation[]
}

export function splitValue(cursor: Cursor, parsed: ParsedTag, span: AttributeSpan): SplitValue {
  const { text } = cursor
  const backticks = isCode(attributeKind(parsed.tag.name, span.name.toLowerCase())) ? new Backticks() : undefined
  const literals = ['']
  const holes: Interpolation[] = []
  const { start, end } = span.value ?? { start: 0, end: 0 }
  let copied = start
  let followed = start
  for (
    let at = findInterpolation(text, start, end);
    at !== -1;
    at = findInterpolation(text, Math.max(at + 1, copied), end)
  ) {
    backticks?.read(text.slice(followed, at))
    followed = at
    if (backticks?.isInside && text.startsWith('${', at)) continue
    if (isDollarBeforeTag(cursor, at, end)) continue
    const isEscaped = isEscapedInterpolationAt(text, at)
    const found = isEscaped ? undefined : parsed.interpolationAt(at)
    if (!isEscaped && !found) continue
    literals[literals.length - 1] += text.slice(copied, isEscaped ? at - 1 : at)
    followed = copied = found?.end ?? at
    if (!found) continue
    backticks?.skipValue()
    holes.push(found.interpolation)
    literals.push('')
  }
  literals[literals.length - 1] += text.slice(copied, end)
  return { literals, holes }
}

/** An attribute of an ordinary element that has values in it. */
export function attributeNode(
  scanner: Scanner,
  parsed: ParsedTag,
  span: AttributeSpan,
  { literals, holes }: SplitValue,
): AttributeNode {
  const siblingValue = (name: string): SplitValue | undefined => {
    const other = findAttribute(parsed.tag, name)
    const value = other && splitValue(scanner, parsed, other)
    // A computed `type` is evaluated again for the control's `value`, and code must not run twice.
    return value?.holes.some(({ kind }) => kind === 'code') ? { literals: [''], holes: [] } : value
  }
  const plan = planAttribute({
    element: parsed.tag.name,
    name: span.name,
    lead: (scanner.text.slice(leadStart(scanner.text, span), span.start) || ' ') + span.name,
    quote: span.value?.quote || '"',
    literals,
    encoded: holes.map(encodedOf),
    sibling: (name) => siblingValue(name)?.literals,
    xml: scanner.isXml,
    location: scanner.location(holes[0].at),
  })
  const type = plan.treatment === 'typed' ? siblingValue('type') : undefined
  return { type: 'attribute', at: span.start, plan, holes: [...holes, ...(type?.holes ?? [])] }
}

/** Whether `$<b>` is a dollar sign and a tag. In an attribute, the `</b>` must be in the same value. */
function isDollarBeforeTag({ text, ahead }: Cursor, at: number, end: number): boolean {
  const nameEnd = text.startsWith('$<', at) ? substitutionAt(text, at)?.end : undefined
  return nameEnd !== undefined && ahead.isEndTagNext(text.slice(at + 2, nameEnd - 1).toLowerCase(), nameEnd, end)
}

/** The first of a name counts, as in HTML. Only a WebDyne tag's may be lists and maps. */
export function attributesOf(cursor: Cursor, parsed: ParsedTag, takesLiterals = true): Attribute[] {
  const names = new Set<string>()
  return parsed.tag.attributes.flatMap((span): Attribute | [] => {
    const { start: at, name: spelling } = span
    const spread = parsed.isSpread(span) && parsed.interpolationAt(at + SPREAD.length)
    if (spread) return { name: SPREAD, spelling: SPREAD, at, value: textValue(['', ''], [spread.interpolation]) }
    const name = spelling.toLowerCase()
    // A plain `...` could pass for a spread.
    if (names.has(name) || name === SPREAD) return []
    names.add(name)
    if (takesLiterals || !span.value) return { name, spelling, at, value: readValue(cursor, parsed, span) }
    const { literals, holes } = splitValue(cursor, parsed, span)
    return { name, spelling, at, value: textValue(literals, holes) }
  })
}

function readValue(cursor: Cursor, parsed: ParsedTag, span: AttributeSpan): Value {
  if (!span.value) return { kind: 'constant', value: true }
  const { text } = cursor
  const written = text.slice(span.value.start, span.value.end)
  if (parsed.isVerbatim) return textValue([written], [])
  const start = span.value.end - written.trimStart().length
  if (start < span.value.end && isLiteralAt(text, start)) {
    const { value, end } = parsed.literalAt(start)
    if (end > span.value.end || text.slice(end, span.value.end).trim() !== '')
      throw badLiteral(cursor.location(end), 'the end of the value')
    return value
  }
  const { literals, holes } = splitValue(cursor, parsed, span)
  return textValue([literals[0].replace(/^\\(?=[@%]\{)/, ''), ...literals.slice(1)], holes)
}
