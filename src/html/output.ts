import { unfinishedHtml } from '../diagnostics/run-errors.ts'
import { type Arena, NO_SLAB, SHARED_ARENA, SLAB_BYTES } from './arena.ts'
import {
  isSmallInteger,
  MAX_BYTES_PER_CHAR,
  MAX_INTEGER_BYTES,
  writeEscaped,
  writeInteger,
  writeLiteral,
} from './encode.ts'
import { escapeHtml } from './escape.ts'
import { Html, isHtml } from './html.ts'
import type { Landmark, LandmarkKind } from './landmarks.ts'
import { Literal } from './literal.ts'
import { suppressRejections } from './rejections.ts'
import { Slab } from './slab.ts'
import { isList, toText } from './values.ts'

/*
 * Output is written at the end of its arena's current slab, and an Output is a list of ranges in slabs. Written bytes
 * never change. Rows rendered one after another lie side by side, and joining them moves an index and no bytes.
 */

/** A longer text is escaped as a string, since room for its worst case would waste much of a slab. */
const MAX_ESCAPED_IN_SLAB = 2048
/** Up to this size, ranges are joined in the slab, which costs less than a buffer of their own. */
const MAX_JOINED_IN_SLAB = SLAB_BYTES / 4
/** A write to a socket costs about as much as copying this many bytes. */
const MIN_AVERAGE_CHUNK = 8 * 1024

interface Range {
  slab: Slab
  start: number
  end: number
}

/** The landmarks of one write, which began at `offset`. */
export interface Landmarks {
  offset: number
  landmarks: readonly Landmark[]
}

const RAW: readonly Landmark[] = [{ kind: 'raw', at: 0 }]
const TEXT: readonly Landmark[] = [{ kind: 'text', at: 0 }]
const ALL_RAW: readonly Landmarks[] = [{ offset: 0, landmarks: RAW }]
const NONE: readonly Landmarks[] = []

const NO_LITERAL = new Literal('')

/** Markup under construction, as UTF-8. The one place that knows how output is stored. */
export class Output extends Html {
  pending: Promise<void> | undefined = undefined
  /** What comes before the current range. An Html among them was unfinished when it was added. */
  #earlier: Array<Range | Html> | undefined = undefined
  #earlierSize = 0
  #slab = NO_SLAB
  #start = 0
  #end = 0
  #landmarks: Landmarks[] | undefined = undefined
  readonly #arena: Arena

  constructor(arena = SHARED_ARENA) {
    super()
    this.#arena = arena
  }

  static of(markup: string): Output {
    const output = new Output()
    output.raw(markup)
    return output
  }

  /** Grows with every write. It is the length in bytes unless unfinished markup was added. */
  get size(): number {
    return this.#earlierSize + this.#end - this.#start
  }

  /** Unfinished markup has no size yet, so after it no offset can be trusted. */
  get landmarks(): readonly Landmarks[] {
    if (this.#landmarks === undefined) return NONE
    return this.#earlier?.some((part) => !('slab' in part)) ? ALL_RAW : this.#landmarks
  }

  /** This finished output with a true size and true landmarks, even if some of it was added unfinished. */
  settled(): Output {
    if (this.#earlier === undefined || this.#earlier.every((part) => 'slab' in part)) return this
    const copy = new Output()
    const all = this.#landmarks ?? NONE
    let [offset, next] = [0, 0]
    const copyLandmarks = (end: number): void => {
      for (; next < all.length && all[next].offset < end; next++)
        copy.#addLandmarks(copy.size + all[next].offset - offset, all[next].landmarks)
      offset = end
    }
    for (const part of this.#earlier) {
      copyLandmarks(offset + ('slab' in part ? part.end - part.start : 1))
      if ('slab' in part) copy.#appendPart(part)
      else copy.markup(part.toString())
    }
    copyLandmarks(Infinity)
    copy.#appendRange(this.#slab, this.#start, this.#end)
    return copy
  }

  /** The kind of the last tag that shapes the document. */
  lastLandmark(): LandmarkKind | undefined {
    return this.#landmarks?.at(-1)?.landmarks.findLast(({ kind }) => kind !== 'text')?.kind
  }

  /** Writes a literal that has landmarks. */
  landmarked(literal: Literal): void {
    this.#addLandmarks(this.size, literal.landmarks)
    this.literal(literal)
  }

  /** Writes one tag that is a landmark. */
  tag(markup: string, landmark: Landmark): void {
    this.#addLandmarks(this.size, [landmark])
    this.markup(markup)
    this.#addLandmarks(this.size, TEXT)
  }

  literal(literal: Literal): void {
    const slab = this.#room(literal.length)
    this.#end = slab.used = writeLiteral(slab, slab.used, literal)
  }

  /** Makes this empty output stand for bytes that never change, without copying them. */
  protected adopt(bytes: Buffer, landmarks: readonly Landmarks[]): void {
    this.#appendRange(new Slab(bytes), 0, bytes.length)
    if (landmarks.length > 0) this.#landmarks = [...landmarks]
  }

  /** Writes trusted markup that may hold anything. */
  raw(markup: string): void {
    if (markup !== '') this.#addLandmarks(this.size, RAW)
    this.markup(markup)
  }

  /** Writes trusted markup that has no landmark. */
  markup(markup: string): void {
    if (markup === '') return
    const slab = this.#room(markup.length < 1024 ? markup.length * 3 : Buffer.byteLength(markup))
    this.#end = slab.used += slab.encode(markup, slab.used)
  }

  /*
   * A value is nearly always followed by a literal, and one call for both is much faster than two. So each of the next
   * four methods takes the literal that comes `next`.
   */

  /** Writes text with entities: safe in text and between an attribute's quotes. */
  escaped(text: string, next = NO_LITERAL): void {
    if (text.length > MAX_ESCAPED_IN_SLAB) {
      this.markup(escapeHtml(text))
      this.literal(next)
      return
    }
    const slab = this.#room(text.length * MAX_BYTES_PER_CHAR + next.length)
    this.#end = slab.used = writeLiteral(slab, writeEscaped(slab, slab.used, text), next)
  }

  /** Writes a value where even `Html` is text, as in an attribute. */
  plain(value: unknown, next = NO_LITERAL): void {
    if (isSmallInteger(value)) this.#integer(value, next)
    else this.escaped(toText(value), next)
  }

  /** Writes a value in an attribute's inner language, such as a URL. */
  encoded(encode: (value: unknown) => string, value: unknown, next = NO_LITERAL): void {
    if (isSmallInteger(value)) this.#integer(value, next)
    else this.escaped(encode(value), next)
  }

  /** Writes a value in text, where `Html` is markup. */
  value(value: unknown, next = NO_LITERAL): void {
    if (typeof value === 'string') this.escaped(value, next)
    else if (isSmallInteger(value)) this.#integer(value, next)
    else {
      this.#otherValue(value)
      if (next !== NO_LITERAL) this.literal(next)
    }
  }

  #integer(value: number, next: Literal): void {
    const slab = this.#room(MAX_INTEGER_BYTES + next.length)
    this.#end = slab.used = writeLiteral(slab, writeInteger(slab, slab.used, value), next)
  }

  #otherValue(value: unknown): void {
    if (isHtml(value)) this.append(value)
    else {
      try {
        if (isList(value)) for (const item of value) this.value(item)
        else this.escaped(toText(value))
      } catch (error) {
        suppressRejections(value)
        throw error
      }
    }
  }

  /** Adds other markup, finished or not. */
  append(html: Html): void {
    if (html.pending !== undefined) {
      this.#addLandmarks(this.size, RAW)
      this.#closeRange()
      this.#addEarlier(html, 1)
      this.waitFor(html.finished())
    } else if (!(#slab in html)) this.raw(html.toString())
    else {
      if (html.#landmarks !== undefined)
        for (const { offset, landmarks } of html.landmarks) this.#addLandmarks(this.size + offset, landmarks)
      if (html.#earlier !== undefined) for (const part of html.#earlier) this.#appendPart(part)
      this.#appendRange(html.#slab, html.#start, html.#end)
    }
  }

  /** Adds the bytes between two offsets of finished output that has landmarks to trust. */
  appendSlice(source: Output, from: number, to: number): void {
    let offset = 0
    if (source.#earlier !== undefined && from < source.#earlierSize) {
      for (const { slab, start, end } of source.#earlier as Range[]) {
        if (offset >= to) return
        this.#appendOverlap(slab, start, end, from - offset, to - offset)
        offset += end - start
      }
    }
    offset = source.#earlierSize
    this.#appendOverlap(source.#slab, source.#start, source.#end, from - offset, to - offset)
  }

  #appendOverlap(slab: Slab, start: number, end: number, from: number, to: number): void {
    const [first, last] = [start + Math.max(from, 0), Math.min(end, start + to)]
    if (first < last) this.#appendRange(slab, first, last)
  }

  /** Whether only white space lies between two offsets. It reads no further than the first other byte. */
  isBlank(from: number, to: number): boolean {
    if (this.#earlier === undefined) return this.#slab.isBlank(this.#start + from, this.#start + to)
    const slice = new Output()
    slice.appendSlice(this, from, to)
    return slice.#ranges().every(({ slab, start, end }) => slab.isBlank(start, end))
  }

  /** Marks this output as unfinished until `work` is done. A failure stays, for whoever waits on it. */
  waitFor(work: Promise<unknown>): void {
    const pending: Promise<void> = (this.pending ? Promise.all([this.pending, work]) : work).then(() => {
      if (this.pending === pending) this.pending = undefined
    })
    pending.catch(() => {})
    this.pending = pending
  }

  /** Do not write to the result. */
  toBuffer(): Buffer {
    if (this.#earlier === undefined && this.pending === undefined) return this.#slab.slice(this.#start, this.#end)
    const ranges = this.#ranges()
    let length = 0
    for (const { start, end } of ranges) length += end - start
    const target = length <= MAX_JOINED_IN_SLAB ? this.#arena.slabWithRoom(length) : new Slab(length)
    const from = target.used
    for (const { slab, start, end } of ranges) {
      if (slab === target) target.bytes.copyWithin(target.used, start, end)
      else slab.bytes.copy(target.bytes, target.used, start, end)
      target.used += end - start
    }
    return target.slice(from, target.used)
  }

  /** The bytes in a few large pieces, which spares copying them into one. Undefined if that would not pay. */
  toChunks(): Buffer[] | undefined {
    if (this.size <= MAX_JOINED_IN_SLAB) return undefined
    const ranges = this.#ranges()
    if (ranges.length * MIN_AVERAGE_CHUNK > this.size) return undefined
    return ranges.map(({ slab, start, end }) => slab.slice(start, end))
  }

  #ranges(ranges: Range[] = []): Range[] {
    if (this.pending !== undefined) throw unfinishedHtml()
    for (const part of this.#earlier ?? []) {
      if ('slab' in part) ranges.push(part)
      else (#slab in part ? part : Output.of(part.toString())).#ranges(ranges)
    }
    if (this.#end > this.#start) ranges.push({ slab: this.#slab, start: this.#start, end: this.#end })
    return ranges
  }

  toString(): string {
    return this.toBuffer().toString()
  }

  /** The slab, with this output's range at its end and `length` bytes free. */
  #room(length: number): Slab {
    const slab = this.#slab
    return this.#end === slab.used && slab.used + length <= slab.capacity ? slab : this.#startRange(length)
  }

  #startRange(length: number): Slab {
    this.#closeRange()
    const slab = this.#arena.slabWithRoom(length)
    this.#slab = slab
    this.#start = this.#end = slab.used
    return slab
  }

  #closeRange(): void {
    if (this.#end === this.#start) return
    this.#addEarlier({ slab: this.#slab, start: this.#start, end: this.#end }, this.#end - this.#start)
    this.#start = this.#end
  }

  #addEarlier(part: Range | Html, size: number): void {
    this.#earlier ??= []
    this.#earlier.push(part)
    this.#earlierSize += size
  }

  #addLandmarks(offset: number, landmarks: readonly Landmark[]): void {
    const known = this.#landmarks
    if (known === undefined) this.#landmarks = [{ offset, landmarks }]
    else if (landmarks !== RAW || known[known.length - 1].landmarks !== RAW) known.push({ offset, landmarks })
  }

  #appendPart(part: Range | Html): void {
    if ('slab' in part) this.#appendRange(part.slab, part.start, part.end)
    else this.append(part)
  }

  #appendRange(slab: Slab, start: number, end: number): void {
    if (start === end) return
    if (slab !== this.#slab || start !== this.#end) {
      this.#closeRange()
      this.#slab = slab
      this.#start = start
    }
    this.#end = end
  }
}
