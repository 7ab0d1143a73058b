import { tooManyAttributes, unclosedTag } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_ATTRIBUTES } from '../../diagnostics/limits.ts'
import type { Span } from '../../diagnostics/source.ts'
import {
  type AttributeSpan,
  attributeText,
  findAttribute,
  type StartTag,
  splitLastSlash,
} from '../../html/start-tag.ts'
import { SPREAD, type Value } from '../tree.ts'
import type { Cursor } from './cursor.ts'
import {
  type FoundInterpolation,
  findInterpolation,
  INTERPOLATION_START,
  isInterpolationAt,
  readInterpolation,
  refuseInterpolations,
} from './interpolations.ts'
import { isLiteralAt, readLiteral } from './literals.ts'

const INTERPOLATION_OR_LITERAL = new RegExp(String.raw`${INTERPOLATION_START}|[@%]\{(?<==\s{0,8}["']?\s{0,40}..)`)

/** A start tag whose code, lists and maps were read first, since they may hold quotes and `>`. */
export class ParsedTag {
  readonly tag: StartTag
  /** Whether it has `nosubst`, and that is on. */
  readonly isVerbatim: boolean
  /** Whether anything in the tag looks like the start of an interpolation. */
  mayInterpolate = false
  readonly #cursor: Cursor
  readonly #interpolations = new Map<number, FoundInterpolation | undefined>()
  readonly #literals = new Map<number, { value: Value; end: number }>()
  /** The first error in its code. It is thrown later, since it does not count if the tag has `nosubst`. */
  #fault: WebDyneError | undefined

  constructor(cursor: Cursor, start: number, reads: 'nothing' | 'interpolations' | 'literals') {
    this.#cursor = cursor
    const pattern = reads === 'literals' ? INTERPOLATION_OR_LITERAL : undefined
    const findOpaque = (from: number, to: number) => this.#findOpaque(from, to, pattern)
    this.tag = cursor.startTags.read(start, reads === 'nothing' ? undefined : findOpaque)
    if (reads !== 'nothing') cursor.options.trace?.startTags.set(start, this.tag)
    if (this.tag.attributes.length > MAX_ATTRIBUTES) throw tooManyAttributes(cursor.location(start))
    const nosubst = findAttribute(this.tag, 'nosubst')
    this.isVerbatim =
      !!nosubst && !(nosubst.value && /^(?:0|false|)$/i.test(attributeText(cursor.text, this.tag, 'nosubst') ?? ''))
  }

  get isClosed(): boolean {
    return this.tag.end !== -1 && this.tag.end <= this.#cursor.limit
  }

  /** Whether a missing quote or `>` made it swallow the markup after it. */
  get overruns(): boolean {
    return this.tag.attributes.some(({ name }) => /["']|^</.test(name) && !/^(?:<\?|\.{3}\$\{)/.test(name))
  }

  get hasFault(): boolean {
    return this.#fault !== undefined
  }

  interpolationAt(at: number): FoundInterpolation | undefined {
    return this.#interpolations.get(at) ?? readInterpolation(this.#cursor, at)
  }

  literalAt(at: number): { value: Value; end: number } {
    return this.#literals.get(at) ?? readLiteral(this.#cursor, at)
  }

  /** The error for a tag that does not end. It points at the quote that is most likely unclosed. */
  unclosedError(): WebDyneError {
    if (this.#fault) return this.#fault
    const { text, limit } = this.#cursor
    const { attributes, start, name } = this.tag
    for (const { value, end } of attributes) {
      const quoteAt = value ? value.start - 1 : end + (/^\s*=\s*/.exec(text.slice(end, end + 20))?.[0].length ?? 0)
      if (quoteAt >= limit || !/["']/.test(text.charAt(quoteAt))) continue
      const runsOn = !value || value.end > limit || /[^\s/>]/.test(text.charAt(end))
      if (runsOn) return unclosedTag(this.#cursor.location(quoteAt), name, text[quoteAt])
    }
    return unclosedTag(this.#cursor.location(start), name || text.slice(start + 1, start + 20))
  }

  /** Throws the first error in its code, and refuses an interpolation outside an attribute's value. */
  assertValid(): void {
    if (this.#fault) throw this.#fault
    const { start, nameEnd, end, attributes } = this.tag
    refuseInterpolations(this.#cursor, start + 1, nameEnd, "a tag's name")
    for (const each of attributes.filter((each) => !this.isSpread(each)))
      refuseInterpolations(this.#cursor, each.start, each.start + each.name.length, "an attribute's name")
    refuseInterpolations(this.#cursor, attributes.at(-1)?.end ?? nameEnd, end, "an attribute's name")
  }

  /** Whether it is `...${object}`. */
  isSpread({ name, start, value }: AttributeSpan): boolean {
    if (value || this.isVerbatim || !name.startsWith(`${SPREAD}\${`)) return false
    return this.interpolationAt(start + SPREAD.length)?.end === start + name.length
  }

  splitLastSlash(): void {
    splitLastSlash(this.#cursor.text, this.tag)
  }

  /** Finds the next interpolation, list or map, which the tag's reader must skip whole. */
  #findOpaque(from: number, to: number, pattern: RegExp | undefined): Span | undefined {
    const { text, limit } = this.#cursor
    const end = Math.min(to, limit)
    for (
      let at = findInterpolation(text, from, end, pattern);
      at !== -1;
      at = findInterpolation(text, at + 1, end, pattern)
    ) {
      this.mayInterpolate = true
      if (this.#fault) return undefined
      const opaqueEnd = text[at - 1] === '\\' ? undefined : this.#readOpaque(at)
      if (opaqueEnd !== undefined) return { start: at, end: opaqueEnd }
    }
    return undefined
  }

  #readOpaque(at: number): number | undefined {
    const cursor = this.#cursor
    try {
      if (isLiteralAt(cursor.text, at)) return this.#literals.set(at, readLiteral(cursor, at)).get(at)?.end
      return isInterpolationAt(cursor.text, at)
        ? this.#interpolations.set(at, readInterpolation(cursor, at)).get(at)?.end
        : undefined
    } catch (error) {
      if (!(error instanceof WebDyneError)) throw error
      // `${` may be the browser's, between backticks. If not, it fails again when its attribute is read.
      if (!cursor.text.startsWith('${', at) || error.code === 'too-many-pieces') this.#fault = error
      return undefined
    }
  }
}
