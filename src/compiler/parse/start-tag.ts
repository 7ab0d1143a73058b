import { badLiteral, unclosedTag, valueInName } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import type { Span } from '../../html/document.ts'
import { attributeKind } from '../../html/elements.ts'
import type { AttributeSpan, StartTag } from '../../html/start-tag.ts'
import type { Attribute, Hole, Value } from '../tree.ts'
import { Backticks } from './backticks.ts'
import type { Cursor } from './cursor.ts'
import {
  codeOpenerAt,
  type FoundHole,
  HOLE_START,
  isEscapedHoleAt,
  isHoleAt,
  readHole,
  substitutionAt,
} from './holes.ts'
import { isLiteralAt, readLiteral, textValue } from './literals.ts'

const HOLE = new RegExp(HOLE_START)
const HOLE_OR_LITERAL = new RegExp(String.raw`${HOLE_START}|(?<==\s{0,8}["']?\s{0,40})[@%]\{`)

/** A start tag whose code, lists and maps were read first, since they may hold quotes and `>`. */
export class ParsedTag {
  readonly tag: StartTag
  readonly #cursor: Cursor
  readonly #holes = new Map<number, FoundHole | undefined>()
  readonly #literals = new Map<number, { value: Value; end: number }>()
  /** Waits, since the tag may turn out to have `nosubst`. */
  #fault: WebDyneError | undefined
  /** Whether anything in the tag starts as a hole does. */
  mayHaveHoles = false

  constructor(cursor: Cursor, start: number, reads: 'nothing' | 'holes' | 'literals') {
    this.#cursor = cursor
    const pattern = reads === 'literals' ? HOLE_OR_LITERAL : HOLE
    this.tag = cursor.startTags.read(
      start,
      reads === 'nothing' ? undefined : (from, to) => this.#opaque(pattern, from, to),
    )
  }

  get isClosed(): boolean {
    return this.tag.end !== -1 && this.tag.end <= this.#cursor.limit
  }

  get hasFault(): boolean {
    return this.#fault !== undefined
  }

  /** The error for a tag that runs on, placed at the quote that is likeliest to be open. */
  unclosedError(): WebDyneError {
    const { text, limit } = this.#cursor
    const { attributes, start, name } = this.tag
    for (const { value, end } of attributes) {
      const quoteAt = value ? value.start - 1 : end + (/^\s*=\s*/.exec(text.slice(end, end + 20))?.[0].length ?? 0)
      if (quoteAt >= limit || !/["']/.test(text.charAt(quoteAt))) continue
      const runsOn = !value || value.end > limit || /[^\s/>]/.test(text.charAt(end))
      if (runsOn) return this.#fault ?? unclosedTag(this.#cursor.spot(quoteAt), name, text[quoteAt])
    }
    return this.#fault ?? unclosedTag(this.#cursor.spot(start), name || text.slice(start + 1, start + 20))
  }

  /** Throws what was put off, and refuses a hole outside the attributes' values. */
  assertSound(): void {
    if (this.#fault) throw this.#fault
    const { start, nameEnd, attributes } = this.tag
    refuseHoles(this.#cursor, start + 1, nameEnd, "a tag's name")
    for (const { start, name } of attributes)
      refuseHoles(this.#cursor, start, start + name.length, "an attribute's name")
  }

  /** Reads `a=1/>` as `a="1" />`. */
  splitLastSlash(): void {
    const last = this.tag.attributes.at(-1)
    const value = last?.value
    if (!value || value.quote || value.end !== this.tag.end - 1 || this.#cursor.text[value.end - 1] !== '/') return
    last.end = --value.end
    this.tag.selfClosing = true
  }

  /** An attribute's literal text, as written, and the holes in it. */
  split({ name, value }: AttributeSpan): { literals: string[]; holes: Hole[] } {
    const { text } = this.#cursor
    const backticks = attributeKind(this.tag.name, name.toLowerCase()) === 'code' ? new Backticks() : undefined
    const literals = ['']
    const holes: Hole[] = []
    const { start, end } = value ?? { start: 0, end: 0 }
    let copied = start
    let followed = start
    for (let at = search(text, HOLE, start, end); at !== -1; at = search(text, HOLE, Math.max(at + 1, copied), end)) {
      backticks?.read(text.slice(followed, at))
      followed = at
      if (backticks?.isInside && text.startsWith('${', at)) continue
      const isEscaped = isEscapedHoleAt(text, at)
      const found = isEscaped ? undefined : (this.#holes.get(at) ?? readHole(this.#cursor, at))
      if (!isEscaped && !found) continue
      literals[literals.length - 1] += text.slice(copied, isEscaped ? at - 1 : at)
      followed = copied = found?.end ?? at
      if (!found) continue
      holes.push(found.hole)
      literals.push('')
    }
    literals[literals.length - 1] += text.slice(copied, end)
    return { literals, holes }
  }

  /** As a WebDyne tag takes them. The first of a name counts, as in HTML. */
  attributes(isVerbatim: boolean): Attribute[] {
    const byName = new Map<string, Attribute>()
    for (const span of this.tag.attributes) {
      const name = span.name.toLowerCase()
      if (byName.has(name)) continue
      byName.set(name, { name, spelling: span.name, at: span.start, value: this.#value(span, isVerbatim) })
    }
    return [...byName.values()]
  }

  #value(span: AttributeSpan, isVerbatim: boolean): Value {
    if (!span.value) return { kind: 'constant', value: true }
    const { text } = this.#cursor
    const written = text.slice(span.value.start, span.value.end)
    if (isVerbatim) return textValue([written], [])
    const start = span.value.end - written.trimStart().length
    if (written !== '' && isLiteralAt(text, start)) {
      const { value, end } = this.#literals.get(start) ?? readLiteral(this.#cursor, start)
      if (end > span.value.end || text.slice(end, span.value.end).trim() !== '')
        throw badLiteral(this.#cursor.spot(end), 'the end of the value')
      return value
    }
    const { literals, holes } = this.split(span)
    return textValue([literals[0].replace(/^\\(?=[@%]\{)/, ''), ...literals.slice(1)], holes)
  }

  #opaque(pattern: RegExp, from: number, to: number): Span | undefined {
    const { text, limit } = this.#cursor
    const end = Math.min(to, limit)
    for (let at = search(text, pattern, from, end); at !== -1; at = search(text, pattern, at + 1, end)) {
      this.mayHaveHoles = true
      const stretchEnd = text[at - 1] === '\\' ? undefined : this.#readStretch(at)
      if (stretchEnd !== undefined) return { start: at, end: stretchEnd }
    }
    return undefined
  }

  #readStretch(at: number): number | undefined {
    const { text } = this.#cursor
    if (this.#fault) return undefined
    try {
      if (isLiteralAt(text, at)) return this.#literals.set(at, readLiteral(this.#cursor, at)).get(at)?.end
      const found = codeOpenerAt(text, at) ? readHole(this.#cursor, at) : substitutionAt(text, at)
      this.#holes.set(at, found)
      return found?.end
    } catch (error) {
      if (!(error instanceof WebDyneError)) throw error
      this.#fault = error
      return undefined
    }
  }
}

function search(text: string, pattern: RegExp, from: number, to: number): number {
  const index = text.slice(from, to).search(pattern)
  return index === -1 ? -1 : from + index
}

export function refuseHoles(cursor: Cursor, from: number, to: number, what: string): void {
  const { text } = cursor
  for (let at = search(text, HOLE, from, to); at !== -1; at = search(text, HOLE, at + 1, to)) {
    if (text[at - 1] !== '\\' && isHoleAt(text, at)) throw valueInName(cursor.spot(at), what)
  }
}
