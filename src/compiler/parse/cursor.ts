import { tooManyPieces } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_DYNAMIC_PIECES } from '../../diagnostics/limits.ts'
import type { Source, SourceLocation } from '../../diagnostics/source.ts'
import { StartTagReader } from '../../html/start-tag.ts'
import { isModule } from '../code/syntax.ts'
import type { CompileOptions } from '../options.ts'
import type { Snippet, TagNode, TreeNode } from '../tree.ts'
import { Lookahead } from './lookahead.ts'
import { findMarker } from './markers.ts'
import { ServerCode } from './server-code.ts'

/** The page as a flat list. `nest` makes a tree of it. */
export type Token = TreeNode | { type: 'open'; tag: TagNode } | { type: 'close'; name: string }

/** A wrong guess may cost a reading of the rest of the file. This is how many characters they may cost in all. */
const MAX_GUESSED = 16_000_000
const MAX_FAULTS = 100

/** How far the parser has read, and what it has found. Text that it passes over is copied as it is. */
export class Cursor {
  readonly source: Source
  readonly text: string
  readonly options: CompileOptions
  readonly startTags: StartTagReader
  readonly ahead: Lookahead
  readonly serverCode: ServerCode
  readonly tokens: Token[] = []
  readonly sections: Snippet[] = []
  at = 0
  /** The text before this offset is in `tokens` already, or was left out. */
  copied = 0
  /** Where the markup ends: at the line that starts the code section, or at the end of the file. */
  limit = 0
  #sectionStart: number | undefined
  #guessed = 0
  #faults = 0
  #pieces = 0
  #counted = -1
  /** Text joins the token before it, unless that is before this index. */
  #cut = 0

  constructor(source: Source, options: CompileOptions) {
    this.source = source
    this.text = source.text
    this.options = options
    this.startTags = new StartTagReader(source.text)
    this.ahead = new Lookahead(source.text)
    this.serverCode = new ServerCode(source, this.ahead)
    this.#findMarker(0)
  }

  get hasSection(): boolean {
    return this.#sectionStart !== undefined
  }

  get mayGuess(): boolean {
    return this.#guessed < MAX_GUESSED
  }

  guessed(start: number, end = this.text.length): void {
    this.#guessed += end - start
  }

  /** Counts what starts here towards the limit, once, however often it is read. */
  count(at: number, pieces = 1): void {
    if (at <= this.#counted) return
    this.#counted = at
    this.#pieces += pieces
    if (this.#pieces > MAX_DYNAMIC_PIECES) throw tooManyPieces(this.location(at))
  }

  location(offset: number): SourceLocation {
    return { source: this.source, offset }
  }

  /** Leaves a stretch out of the output, and goes on after it. */
  drop(start: number, end: number): void {
    if (start > this.copied) this.#addText(this.copied, this.text.slice(this.copied, start))
    this.at = this.copied = end
  }

  /** Puts tokens or text in place of a stretch. */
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
    this.#cut = this.tokens.length
    return this.#cut
  }

  /** Notes that a stretch has been read as code. */
  passCode(start: number, end: number): void {
    this.passMarkersBefore(end)
    this.serverCode.unsent(start, end)
  }

  /** A marker line inside code or quoted markup that ends at `end` is no marker. */
  passMarkersBefore(end: number): void {
    if (end > this.limit) this.#findMarker(end)
  }

  /** Whether what follows the marker line is code. If not, the line may only be quoted. */
  markerStartsCode(): boolean {
    const start = this.#sectionStart
    if (start === undefined || !this.mayGuess) return true
    this.guessed(start)
    return isModule(this.source, start, this.text.length)
  }

  /** Throws, unless the caller collects faults. Then it goes on at `resumeAt`. */
  recover(error: unknown, resumeAt: number): void {
    const isHopeless = this.#pieces > MAX_DYNAMIC_PIECES || ++this.#faults > MAX_FAULTS
    if (!this.options.onFault || !(error instanceof WebDyneError) || isHopeless) throw error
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
    if (last?.type === 'text' && this.tokens.length > this.#cut) last.text += text
    else if (text !== '') this.tokens.push({ type: 'text', at, text })
  }

  #findMarker(from: number): void {
    const marker = findMarker(this, from)
    this.limit = marker?.start ?? this.text.length
    this.#sectionStart = marker?.end
  }
}
