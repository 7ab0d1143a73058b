import { tooManyPieces } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_DYNAMIC_PIECES } from '../../diagnostics/limits.ts'
import type { Source, SourceLocation } from '../../diagnostics/source.ts'
import { StartTagReader } from '../../html/start-tag.ts'
import { isModule } from '../code/syntax.ts'
import type { CompileOptions } from '../options.ts'
import type { Snippet, TagNode, TreeNode } from '../tree.ts'
import { LeakCheck } from './leaks.ts'
import { Lookahead } from './lookahead.ts'
import { findMarker } from './markers.ts'

/** The page as a flat list. `nest` makes a tree of it. */
export type Token = TreeNode | { type: 'open'; tag: TagNode } | { type: 'close'; name: string }

/** Looking ahead for a closer may read the rest of the file. This limit on the characters so read keeps parsing linear. */
const MAX_LOOKAHEAD = 16_000_000
const MAX_FAULTS = 100

/** How far the parser has read, and what it has found. Text that it passes over is copied as it is. */
export class Cursor {
  readonly source: Source
  readonly text: string
  readonly options: CompileOptions
  readonly startTags: StartTagReader
  readonly ahead: Lookahead
  readonly leaks: LeakCheck
  readonly tokens: Token[] = []
  readonly sections: Snippet[] = []
  at = 0
  /** The text before this offset is in `tokens` already, or was left out. */
  copied = 0
  /** Where the markup ends: at the line that starts the code section, or at the end of the file. */
  limit = 0
  #sectionStart: number | undefined
  #lookahead = 0
  #faults = 0
  #pieces = 0
  #counted = -1
  /** New text is appended to the last text token, unless that token is before this index. */
  #firstMergeable = 0

  constructor(source: Source, options: CompileOptions) {
    this.source = source
    this.text = source.text
    this.options = options
    this.startTags = new StartTagReader(source.text)
    this.ahead = new Lookahead(source.text)
    this.leaks = new LeakCheck(source, this.ahead)
    this.#findMarker(0)
  }

  get hasSection(): boolean {
    return this.#sectionStart !== undefined
  }

  get canLookAhead(): boolean {
    return this.#lookahead < MAX_LOOKAHEAD
  }

  chargeLookahead(start: number, end = this.text.length): void {
    this.#lookahead += end - start
  }

  /** Counts a tag or an interpolation towards the file's limit. One that is read twice counts once. */
  count(at: number, pieces = 1): void {
    if (at <= this.#counted) return
    this.#counted = at
    this.#pieces += pieces
    if (this.#pieces > MAX_DYNAMIC_PIECES) throw tooManyPieces(this.location(at))
  }

  location(offset: number): SourceLocation {
    return { source: this.source, offset }
  }

  /** Leaves a range out of the output, and continues after it. */
  drop(start: number, end: number): void {
    const text = this.text.slice(this.copied, start)
    if (text !== '') this.#addText(this.copied, text)
    if (this.options.anchors) this.#noteAnchors(this.copied, text)
    this.at = this.copied = end
  }

  /** Puts tokens or text in place of a range. */
  replace(start: number, end: number, ...items: Array<Token | string>): void {
    this.drop(start, end)
    for (const item of items) {
      if (typeof item === 'string') this.#addText(start, item)
      else this.#addToken(start, item)
    }
  }

  /** Makes what follows start a token of its own, and gives that token's index. */
  cutAt(at: number): number {
    this.drop(at, at)
    this.#firstMergeable = this.tokens.length
    return this.#firstMergeable
  }

  /** Records that a range has been read as code. */
  skipCode(start: number, end: number): void {
    this.skipMarkersBefore(end)
    this.leaks.allowCode(start, end)
  }

  /** Looks for the marker line again after `end`, if the one found so far was inside code or a comment. */
  skipMarkersBefore(end: number): void {
    if (end > this.limit) this.#findMarker(end)
  }

  /** Whether what follows the marker line is code. If not, the page may only be showing a marker. */
  markerStartsCode(): boolean {
    const start = this.#sectionStart
    if (start === undefined || !this.canLookAhead) return true
    this.chargeLookahead(start)
    return isModule(this.source, start, this.text.length)
  }

  /** Throws the error. With the option `onFault`, reports it instead and continues at `resumeAt`. */
  recover(error: unknown, resumeAt: number): void {
    const isPastLimit = this.#pieces > MAX_DYNAMIC_PIECES || ++this.#faults > MAX_FAULTS
    if (!this.options.onFault || !(error instanceof WebDyneError) || isPastLimit) throw error
    this.options.onFault(error)
    this.at = Math.max(this.at, Math.min(resumeAt, this.limit))
  }

  finish(): void {
    this.drop(this.limit, this.text.length)
    const at = this.#sectionStart
    if (at !== undefined) this.sections.push({ at, text: this.text.slice(at) })
  }

  #addToken(at: number, token: Token): void {
    this.count(at)
    this.tokens.push(token)
  }

  #addText(at: number, text: string): void {
    const last = this.tokens.at(-1)
    if (last?.type === 'text' && this.tokens.length > this.#firstMergeable) last.text += text
    else if (text !== '') this.tokens.push({ type: 'text', at, text })
  }

  /** A text token may join ranges that lie far apart, so its length does not say where it ends. */
  #noteAnchors(at: number, text: string): void {
    const token = this.tokens.at(-1)
    if (token?.type !== 'text' || text.trim() === '') return
    token.anchors = { first: token.anchors?.first ?? at + text.search(/\S/), last: at + text.trimEnd().length - 1 }
  }

  #findMarker(from: number): void {
    const marker = findMarker(this, from)
    this.limit = marker?.start ?? this.text.length
    this.#sectionStart = marker?.end
  }
}
