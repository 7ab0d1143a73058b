import { misspeltCodeMark, valueInName } from '../../diagnostics/compile-errors.ts'
import { PIECES_OF_CODE } from '../../diagnostics/limits.ts'
import { type EscapeContext, TEXT } from '../../html/contexts.ts'
import { VOID_ELEMENTS } from '../../html/elements.ts'
import { endsInTagName, sealEntity } from '../../html/escape.ts'
import { syntaxOf } from '../../html/page-types.ts'
import { matchFrom } from '../code/search.ts'
import { definitionOf } from '../tags/index.ts'
import type { Backticks } from './backticks.ts'
import { readStatements } from './code.ts'
import { Cursor } from './cursor.ts'
import {
  INTERPOLATION_START,
  isEscapedInterpolationAt,
  isInstruction,
  isStatements,
  readInterpolation,
  substitutionAt,
} from './interpolations.ts'
import { findMisspeltMarker } from './markers.ts'
import { findMisspeltTag } from './misspelt-tags.ts'
import { Nesting } from './nesting.ts'
import { OpenElements } from './open-elements.ts'

/** The rules for reading one part of a page: markup, an element's text, or CDATA. */
export interface Region {
  context: EscapeContext
  /** Reads what starts with `<` here, and moves the cursor on. */
  markup(scanner: Scanner, at: number): void
  /** No element can stand here, so `$<name>` is always a variable. */
  hasNoElements?: boolean
  backticks?: Backticks | undefined
  /** Whether the region ends at this `<` or `]`. */
  endsAt?(at: number): boolean
}

const SYNTAX_START = new RegExp(String.raw`${INTERPOLATION_START}|<[a-z/!]|\]\]>`, 'gi')

/** The parser's main loop. It reads interpolations itself, and hands tags to the region. */
export class Scanner extends Cursor {
  readonly open = new OpenElements()
  readonly nesting = new Nesting()
  readonly isXml = syntaxOf(this.options.type) === 'xml'
  readonly tagNames = new Set<string>()
  /** How many `<perl>` tags are waiting for their end tag. */
  openPerls = 0
  /** The offset just after the last `<pre>` or `<textarea>`, where a browser drops a line break. */
  breakDroppedAt = -1

  /** Reads to the end of the region, or of the markup. */
  scan(region: Region): void {
    let followed = this.at
    for (;;) {
      const at = matchFrom(SYNTAX_START, this.text, this.at)?.index ?? this.text.length
      if (at >= this.limit && this.#isMarkerQuoted()) continue
      if (!this.open.isVerbatim) this.options.trace?.text.push({ start: this.at, end: Math.min(at, this.limit) })
      this.at = Math.min(at, this.limit)
      if (at >= this.limit || region.endsAt?.(at)) return
      region.backticks?.read(this.text.slice(followed, at))
      const tokenCount = this.tokens.length
      try {
        this.#step(region, at)
      } catch (error) {
        this.recover(error, at + 2)
      }
      const hasRead = this.tokens.length > tokenCount
      if (hasRead && this.tokens.at(-1)?.type === 'value') region.backticks?.skipValue()
      followed = hasRead ? this.at : at
    }
  }

  override finish(): void {
    const { verbatim } = this.open
    if (this.options.trace) this.options.trace.markupEnd = this.limit
    super.finish()
    try {
      if (verbatim) this.leaks.refuseCode(verbatim.from, this.limit)
      this.leaks.allowCode(this.limit, this.limit)
      const typo = findMisspeltMarker(this) ?? findMisspeltTag(this)
      if (typo) throw misspeltCodeMark(this.location(typo.start), typo.written, typo.meant)
    } catch (error) {
      this.recover(error, this.limit)
    }
  }

  /** Where a tag that takes no attributes ends. */
  endOfTag(at: number): number {
    const end = Math.min(this.ahead.until('>', at, this.limit) + 1, this.limit)
    if (!this.open.isVerbatim) this.leaks.refuseCode(at + 1, end)
    return end
  }

  /** Refuses a value straight after `<`, where it could choose a tag's name. */
  refuseNameAt(at: number, context: EscapeContext): void {
    this.drop(at, at)
    const last = this.tokens.at(-1)
    if (last?.type !== 'text' || (context.escape !== 'html' && context.escape !== 'xml')) return
    if (endsInTagName(last.text)) throw valueInName(this.location(at), "a tag's name")
  }

  contextAt(at: number, context: EscapeContext): EscapeContext {
    return at === this.breakDroppedAt ? { ...context, dropsBreak: true } : context
  }

  get textContext(): EscapeContext {
    return this.isXml ? { escape: 'xml', markup: true } : TEXT
  }

  #step(region: Region, at: number): void {
    const { text } = this
    this.at = at + 1
    if (text[at] === ']') return
    if (text[at] === '<' && text[at + 1] !== '?') region.markup(this, at)
    else if (this.open.isVerbatim || (region.backticks?.isInside && text.startsWith('${', at))) return
    else if (isInstruction(text, at)) this.at = this.endOfTag(at)
    else if (text.startsWith('$<', at) && !region.hasNoElements && this.#isDollarBeforeTag(at)) return
    else if (isEscapedInterpolationAt(text, at)) {
      this.drop(at - 1, at)
      this.at = at + 2
    } else if (isStatements(text, at)) {
      this.count(at, PIECES_OF_CODE)
      const { code, end } = readStatements(this, at)
      this.refuseNameAt(at, region.context)
      this.replace(at, end, { type: 'statements', at, code, place: region.context })
    } else this.#interpolation(at, region.context)
  }

  #interpolation(at: number, context: EscapeContext): void {
    const found = readInterpolation(this, at)
    if (!found) return
    this.refuseNameAt(at, context)
    const last = this.tokens.at(-1)
    if (last?.type === 'text' && context.escape === 'html') last.text = sealEntity(last.text)
    this.replace(at, found.end, { type: 'value', at, hole: found.interpolation, place: this.contextAt(at, context) })
  }

  /** Whether `$<b>` is a dollar sign and a tag, as in `$<b>5</b>`, and not the variable `b`. */
  #isDollarBeforeTag(at: number): boolean {
    const end = substitutionAt(this.text, at)?.end
    if (end === undefined) return true
    const name = this.text.slice(at + 2, end - 1).toLowerCase()
    const definition = definitionOf(name, this.options)
    if ((definition && !definition.isContextual) || (!this.isXml && VOID_ELEMENTS.has(name))) return true
    return this.ahead.isEndTagNext(name, end, this.limit)
  }

  /** A page about WebDyne may show a marker line under `nosubst`. */
  #isMarkerQuoted(): boolean {
    const element = this.open.verbatim?.element
    if (!element || !this.hasSection || !this.ahead.isEndTagNext(element, this.limit, this.text.length)) return false
    if (this.markerStartsCode()) return false
    this.skipMarkersBefore(this.limit + 1)
    return true
  }
}
