import type { Snippet } from '../tree.ts'
import { firstWhere } from './search.ts'

interface Segment {
  start: number
  snippet: Snippet
}

const BRANCH = /[?&|\n]|\(yield|\(await/

/** Code made of the author's snippets and text of our own, which maps its offsets back to the source. */
export class Splice {
  text = ''
  readonly #segments: Segment[] = []

  add(piece: string | Snippet): this {
    if (typeof piece !== 'string') this.#segments.push({ start: this.text.length, snippet: piece })
    this.text += typeof piece === 'string' ? piece : piece.text
    return this
  }

  /** The offset in the page. Undefined in text that the author did not write. */
  sourceOffset(offset: number): number | undefined {
    const segment = this.#segmentAt(offset)
    if (!segment || offset >= segment.start + segment.snippet.text.length) return undefined
    return segment.snippet.at + (segment.snippet.isGenerated ? 0 : offset - segment.start)
  }

  /** As `sourceOffset`, for a source map. Our own code after a generated snippet maps to it too, up to a `BRANCH`. */
  anchoredOffset(offset: number): number | undefined {
    const segment = this.#segmentAt(offset)
    if (!segment?.snippet.isGenerated) return this.sourceOffset(offset)
    return BRANCH.test(this.text.slice(segment.start, offset + 1)) ? undefined : segment.snippet.at
  }

  /** The offset in the page. In text of our own, it is the end of the author's code before it. */
  nearestOffset(offset: number): number {
    const segment = this.#segmentAt(offset) ?? this.#segments[0]
    if (!segment || segment.snippet.isGenerated) return segment?.snippet.at ?? 0
    return segment.snippet.at + Math.max(0, Math.min(offset - segment.start, segment.snippet.text.trimEnd().length))
  }

  /** The last segment that starts at or before the offset. */
  #segmentAt(offset: number): Segment | undefined {
    return this.#segments[firstWhere(this.#segments, ({ start }) => start > offset) - 1]
  }
}
