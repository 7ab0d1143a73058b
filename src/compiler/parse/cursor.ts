import { tooManyPieces } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_DYNAMIC_PIECES } from '../../diagnostics/limits.ts'
import type { Source, Spot } from '../../diagnostics/source.ts'
import { StartTagReader } from '../../html/start-tag.ts'
import { isModule } from '../code/section.ts'
import type { CompileOptions } from '../options.ts'
import type { Snippet, TagNode, TreeNode } from '../tree.ts'
import { Lookahead } from './lookahead.ts'

/** The page as a flat list. `nest` makes a tree of it. */
export type Token = TreeNode | { type: 'open'; tag: TagNode } | { type: 'close'; name: string }

const MARKER = /^[ \t]*__(?:PERL|JS|TS)__[ \t]*$/gm
const MAX_DOUBTED_MARKERS = 64

/** How far the parser has read, and what it has found. Text that it passes over is copied as it is. */
export class Cursor {
  readonly source: Source
  readonly text: string
  readonly options: CompileOptions
  readonly startTags: StartTagReader
  readonly ahead: Lookahead
  readonly tokens: Token[] = []
  readonly sections: Snippet[] = []
  at = 0
  /** Where the markup ends: at the line that starts the code section, or at the end of the file. */
  limit = 0
  #sectionStart: number | undefined
  #doubted = 0
  #copied = 0
  #pieces = 0

  constructor(source: Source, options: CompileOptions) {
    this.source = source
    this.text = source.text
    this.options = options
    this.startTags = new StartTagReader(source.text)
    this.ahead = new Lookahead(source.text)
    this.#findMarker(0)
  }

  get hasSection(): boolean {
    return this.#sectionStart !== undefined
  }

  spot(offset: number): Spot {
    return { source: this.source, offset }
  }

  /** Leaves a stretch out of the output, and goes on after it. */
  drop(start: number, end: number): void {
    if (start > this.#copied) this.#addText(this.#copied, this.text.slice(this.#copied, start))
    this.at = this.#copied = end
  }

  /** Puts tokens or text in place of a stretch. */
  replace(start: number, end: number, ...items: Array<Token | string>): void {
    this.drop(start, end)
    for (const item of items) {
      if (typeof item === 'string') this.#addText(start, item)
      else if (item.type !== 'landmark' && ++this.#pieces > MAX_DYNAMIC_PIECES) throw tooManyPieces(this.spot(start))
      else this.tokens.push(item)
    }
  }

  /** A marker line inside code or quoted markup that ends at `end` is no marker. */
  passMarkersBefore(end: number): void {
    if (end > this.limit) this.#findMarker(end)
  }

  /** Whether what follows the marker line is code. If not, the line may only be quoted. */
  markerStartsCode(): boolean {
    const start = this.#sectionStart
    if (start === undefined || ++this.#doubted > MAX_DOUBTED_MARKERS) return true
    return isModule(this.source, start, this.text.length)
  }

  /** Throws, unless the caller collects faults. Then it goes on at `resumeAt`. */
  recover(error: unknown, resumeAt: number): void {
    if (!this.options.onFault || !(error instanceof WebDyneError) || this.#pieces > MAX_DYNAMIC_PIECES) throw error
    this.options.onFault(error)
    this.at = Math.max(this.at, Math.min(resumeAt, this.limit))
  }

  finish(): void {
    this.drop(this.limit, this.text.length)
    const at = this.#sectionStart
    if (at !== undefined) this.sections.push({ at, text: this.text.slice(at) })
  }

  #addText(at: number, text: string): void {
    const last = this.tokens.at(-1)
    if (last?.type === 'text') last.text += text
    else if (text !== '') this.tokens.push({ type: 'text', at, text })
  }

  #findMarker(from: number): void {
    MARKER.lastIndex = from
    const match = MARKER.exec(this.text)
    this.limit = match?.index ?? this.text.length
    this.#sectionStart = match ? MARKER.lastIndex : undefined
  }
}
