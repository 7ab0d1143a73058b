import { firstWhere } from '../../compiler/code/search.ts'
import type { Span } from '../../diagnostics/source.ts'

/**
 * What a stretch of the TypeScript stands for. `section` and `inline` are the author's code. A `variable` in code, and
 * each name in a plain `path`, must exist, or the page fails. A `prop` is given a value, which must be of its type.
 * A `link` is for an editor to follow, and has no faults.
 */
export type Role = 'section' | 'inline' | 'variable' | 'path' | 'prop' | 'link'

export interface Segment extends Span {
  /** Where it is in the page. */
  at: number
  /** Its length in the page. If that is not its own length, it maps only as a whole. */
  length: number
  role: Role
}

const isCopy = ({ start, end, length }: Segment): boolean => end - start === length

/** The name by which TypeScript knows a page. Its imports resolve from the page's folder. */
export const virtualName = (file: string): string => `${file.replaceAll('\\', '/')}.ts`

/** The TypeScript that stands for a page, with the way to the page and back. */
export class VirtualFile {
  text = ''
  /** Where the page has `{ name }` for a variable, which is written here as `{ name: … }`. */
  readonly shorthands = new Set<number>()
  readonly #segments: Segment[] = []
  #isMapping = true

  /** Text of our own. A fault that starts in it is not reported. */
  write(text: string): this {
    this.text += text
    return this
  }

  /** Text that stands for `length` characters of the page. */
  map(text: string, at: number, role: Role, length = text.length): this {
    const start = this.text.length
    if (this.#isMapping && text !== '') this.#segments.push({ start, end: start + text.length, at, length, role })
    return this.write(text)
  }

  /** For code that is written a second time, whose faults must not be. */
  repeat(write: () => void): void {
    const before = this.#isMapping
    this.#isMapping = false
    write()
    this.#isMapping = before
  }

  segmentAt(offset: number): Segment | undefined {
    const segment = this.#segments[firstWhere(this.#segments, ({ end }) => end > offset)]
    return segment && segment.start <= offset ? segment : undefined
  }

  /** Undefined if it starts in text of our own. */
  toPage({ start, end }: Span): Span | undefined {
    const first = this.segmentAt(start)
    if (!first) return undefined
    const last = this.segmentAt(end - 1) ?? first
    const from = isCopy(first) ? first.at + start - first.start : first.at
    const to = isCopy(last) ? last.at + Math.min(end, last.end) - last.start : last.at + last.length
    return { start: from, end: Math.max(from, to) }
  }

  /** A cursor may stand at either end of a name. */
  fromPage(offset: number): number | undefined {
    const touching = this.#segments.filter(({ at, length }) => length > 0 && at <= offset && offset <= at + length)
    const segment = touching.find(({ at, length }) => offset < at + length) ?? touching[0]
    return segment && segment.start + (isCopy(segment) ? offset - segment.at : 0)
  }
}
