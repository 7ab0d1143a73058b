import { unfinishedHtml } from '../diagnostics/run-errors.ts'
import { escapeHtml, REPLACEMENTS } from './escape.ts'
import { Html, isHtml } from './html.ts'
import type { Literal } from './literal.ts'
import { forsake } from './strays.ts'
import { isList, toText } from './values.ts'

/*
 * All output is written at the end of one shared slab, and an Output is a list of ranges in slabs. Written bytes
 * never change and a slab is never reused, so an Html stays valid for as long as it is held. Rows rendered one after
 * another lie side by side, and joining them moves an index and no bytes.
 */
const SLAB_BYTES = 64 * 1024
/** Room for the padding of a literal's last word. */
const SLACK = 8
/** Past this length, the native scan and encoder beat a loop. */
const MAX_LOOPED_LENGTH = 96
const MAX_BYTES_PER_CHAR = '&quot;'.length

class Slab {
  readonly bytes: Buffer
  readonly view: DataView
  readonly capacity: number
  used = 0

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity + SLACK)
    this.view = new DataView(this.bytes.buffer)
    this.capacity = capacity
  }
}

interface Range {
  slab: Slab
  start: number
  end: number
}

const NO_SLAB = new Slab(0)
const shared = { slab: NO_SLAB }

/** 1 for each ASCII character that is written as it is. */
const IS_PLAIN = Uint8Array.from({ length: 128 }, (_, code) => (REPLACEMENTS[code] === undefined ? 1 : 0))

/** Markup under construction, as UTF-8. The one place that knows how output is stored. */
export class Output extends Html {
  pending: Promise<void> | undefined = undefined
  /** What comes before the current range. An Html among them was unfinished when it was added. */
  #earlier: Array<Range | Html> | undefined = undefined
  #earlierSize = 0
  #slab = NO_SLAB
  #start = 0
  #end = 0

  static of(markup: string): Output {
    const output = new Output()
    output.markup(markup)
    return output
  }

  /** Grows with every write. It is the length in bytes unless unfinished markup was added. */
  get size(): number {
    return this.#earlierSize + this.#end - this.#start
  }

  literal(literal: Literal): void {
    const { length, words } = literal
    const slab = this.#room(length)
    const at = slab.used
    if (words === undefined) slab.bytes.set(literal.bytes as Buffer, at)
    else for (let index = 0; index < words.length; index++) slab.view.setFloat64(at + index * 8, words[index], true)
    this.#end = slab.used = at + length
  }

  /** Writes trusted markup that is already encoded. */
  bytes(bytes: Buffer): void {
    const slab = this.#room(bytes.length)
    this.#end = slab.used += bytes.copy(slab.bytes, slab.used)
  }

  /** Writes trusted markup. */
  markup(markup: string): void {
    if (markup === '') return
    const slab = this.#room(markup.length < 1024 ? markup.length * 3 : Buffer.byteLength(markup))
    this.#end = slab.used += slab.bytes.write(markup, slab.used)
  }

  /** Writes text with entities: safe in text and between an attribute's quotes. */
  escaped(text: string): void {
    const length = text.length
    if (length > MAX_LOOPED_LENGTH) {
      this.markup(escapeHtml(text))
      return
    }
    const slab = this.#room(length * MAX_BYTES_PER_CHAR)
    const bytes = slab.bytes
    let at = slab.used
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index)
      if (code < 0x80) {
        if (IS_PLAIN[code] === 1) bytes[at++] = code
        else at = code === 0 ? encode(bytes, at, 0xfffd) : copyAscii(bytes, at, REPLACEMENTS[code] as string)
      } else {
        const point = text.codePointAt(index) as number
        if (point > 0xffff) index++
        at = encode(bytes, at, point)
      }
    }
    this.#end = slab.used = at
  }

  /** Writes a value in text, where `Html` is markup. */
  value(value: unknown): void {
    if (typeof value === 'string') this.escaped(value)
    else if (typeof value === 'number') this.escaped(`${value}`)
    else this.#otherValue(value)
  }

  #otherValue(value: unknown): void {
    if (isHtml(value)) this.append(value)
    else {
      try {
        if (isList(value)) for (const item of value) this.value(item)
        else this.escaped(toText(value))
      } catch (error) {
        forsake(value)
        throw error
      }
    }
  }

  /** Adds other markup, finished or not. */
  append(html: Html): void {
    if (html.pending !== undefined) {
      this.#closeRange()
      this.#addEarlier(html, 1)
      this.waitFor(html.finished())
    } else if (!(#slab in html)) this.markup(html.toString())
    else {
      if (html.#earlier !== undefined) for (const part of html.#earlier) this.#appendPart(part)
      this.#appendRange(html.#slab, html.#start, html.#end)
    }
  }

  /** Marks this output as unfinished until `work` is done. A failure stays, for whoever waits on it. */
  waitFor(work: Promise<unknown>): void {
    const pending: Promise<void> = (this.pending ? Promise.all([this.pending, work]) : work).then(() => {
      if (this.pending === pending) this.pending = undefined
    })
    pending.catch(() => {})
    this.pending = pending
  }

  /** The bytes, in order and without a copy. Do not write to them. */
  chunks(): Buffer[] {
    if (this.pending !== undefined) throw unfinishedHtml()
    const last = this.#slab.bytes.subarray(this.#start, this.#end)
    if (this.#earlier === undefined) return [last]
    const chunks = this.#earlier.flatMap((part) => {
      if ('slab' in part) return part.slab.bytes.subarray(part.start, part.end)
      return part instanceof Output ? part.chunks() : Buffer.from(part.toString())
    })
    chunks.push(last)
    return chunks
  }

  /** Do not write to the result. */
  toBuffer(): Buffer {
    const chunks = this.chunks()
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)
  }

  toString(): string {
    return this.toBuffer().toString()
  }

  /** The last few bytes, to see how the markup ends. */
  tail(length: number): string {
    let tail = this.#slab.bytes.toString('latin1', Math.max(this.#start, this.#end - length), this.#end)
    const earlier = this.#earlier ?? []
    for (let index = earlier.length - 1; index >= 0 && tail.length < length; index--) {
      const part = earlier[index]
      if (!('slab' in part)) return part.toString().slice(-length) + tail
      tail = part.slab.bytes.toString('latin1', Math.max(part.start, part.end - length), part.end) + tail
    }
    return tail
  }

  /** The slab, with this output's range at its end and `length` bytes free. */
  #room(length: number): Slab {
    const slab = this.#slab
    return this.#end === slab.used && slab.used + length <= slab.capacity ? slab : this.#startRange(length)
  }

  #startRange(length: number): Slab {
    this.#closeRange()
    if (shared.slab.used + length > shared.slab.capacity) shared.slab = new Slab(Math.max(SLAB_BYTES, length))
    const slab = shared.slab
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

function copyAscii(bytes: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index)
  return at + text.length
}

/** Writes a code point above ASCII, and half of a surrogate pair as U+FFFD. */
function encode(bytes: Buffer, start: number, codePoint: number): number {
  const point = codePoint >= 0xd800 && codePoint <= 0xdfff ? 0xfffd : codePoint
  let at = start
  if (point < 0x800) bytes[at++] = 0xc0 | (point >> 6)
  else {
    if (point < 0x10000) bytes[at++] = 0xe0 | (point >> 12)
    else {
      bytes[at++] = 0xf0 | (point >> 18)
      bytes[at++] = 0x80 | ((point >> 12) & 0x3f)
    }
    bytes[at++] = 0x80 | ((point >> 6) & 0x3f)
  }
  bytes[at++] = 0x80 | (point & 0x3f)
  return at
}
