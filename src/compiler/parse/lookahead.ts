import type { Span } from '../../diagnostics/source.ts'
import { findSpan, firstWhere } from '../code/search.ts'

/** Searches the source, and caches each result, so that repeated searches for something far ahead stay linear. */
export class Lookahead {
  readonly #text: string
  readonly #found = new Map<string, { from: number; span: Span | undefined }>()
  #tags: Map<string, number[]> | undefined

  constructor(text: string) {
    this.#text = text
  }

  /** The next match of a regular expression's source, in any letter case. */
  find(pattern: string, from: number): Span | undefined {
    const known = this.#found.get(pattern)
    if (known && known.from <= from && from <= (known.span?.start ?? from)) return known.span
    const span = findSpan(new RegExp(pattern, 'gi'), this.#text, from)
    this.#found.set(pattern, { from, span })
    return span
  }

  /** Where the next match starts, or `limit` if that comes first. */
  until(pattern: string, from: number, limit: number): number {
    return Math.min(this.find(pattern, from)?.start ?? limit, limit)
  }

  /** Whether the next tag of that lower-case name, before `limit`, is an end tag. */
  isEndTagNext(name: string, from: number, limit: number): boolean {
    const [next] = this.tagsFrom(name, from)
    return next < limit && this.#text[next + 1] === '/'
  }

  /** Where the start and end tags of that lower-case name are, from an offset on. */
  *tagsFrom(name: string, from: number): Generator<number> {
    const offsets = this.#tagOffsets().get(name) ?? []
    for (let index = firstWhere(offsets, (offset) => offset >= from); index < offsets.length; index++)
      yield offsets[index]
  }

  #tagOffsets(): Map<string, number[]> {
    if (this.#tags) return this.#tags
    this.#tags = new Map()
    for (const { 1: spelling, index } of this.#text.matchAll(/<\/?([a-z][^\s/<>]*)/gi)) {
      const name = spelling.toLowerCase()
      if (!this.#tags.get(name)?.push(index)) this.#tags.set(name, [index])
    }
    return this.#tags
  }
}

/** Where an element that has no end tag stops. */
export const DOCUMENT_END = String.raw`<end_html[\s/>]|</body[\s>]`
