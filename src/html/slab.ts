import { REPLACEMENTS } from './escape.ts'

/** Room for the padding of a literal's last word. */
const SLACK = 8

export const MAX_BYTES_PER_CHAR = '&quot;'.length
export const MAX_INTEGER_BYTES = 10

/** 1 for each ASCII character that is written as it is. */
const IS_PLAIN = Uint8Array.from({ length: 128 }, (_, code) => (REPLACEMENTS[code] === undefined ? 1 : 0))

/** What `subarray` makes a Buffer with. It skips the checks of `Buffer.from`, which a small page would notice. */
const View = Reflect.get(Buffer, Symbol.species) as new (memory: ArrayBuffer, start: number, length: number) => Buffer

/** A block of memory that is filled from its start and never reused. The caller makes sure that there is room. */
export class Slab {
  readonly bytes: Buffer
  readonly memory: ArrayBuffer
  readonly view: DataView
  readonly capacity: number
  used = 0

  /** Given bytes, it is full from the start. */
  constructor(content: number | Buffer) {
    const isNew = typeof content === 'number'
    this.bytes = isNew ? Buffer.allocUnsafeSlow(content + SLACK) : content
    this.memory = this.bytes.buffer as ArrayBuffer
    this.view = new DataView(this.memory)
    this.capacity = isNew ? content : -1
  }

  isBlank(start: number, end: number): boolean {
    for (let at = start; at < end; at++) if (this.bytes[at] > 0x20) return false
    return true
  }

  /** The bytes themselves, not a copy. */
  slice(start: number, end: number): Buffer {
    return new View(this.memory, this.bytes.byteOffset + start, end - start)
  }
}

/** Writes text with entities, as UTF-8, and gives where it ends. */
export function writeEscaped(bytes: Buffer, start: number, text: string): number {
  let at = start
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code < 0x80 && IS_PLAIN[code] === 1) bytes[at++] = code
    else {
      const point = code >= 0xd800 ? (text.codePointAt(index) as number) : code
      if (point > 0xffff) index++
      at = writeSpecial(bytes, at, point)
    }
  }
  return at
}

/** An entity, or a code point above ASCII. NUL and half of a surrogate pair become U+FFFD. */
function writeSpecial(bytes: Buffer, start: number, codePoint: number): number {
  const point = codePoint === 0 || (codePoint >= 0xd800 && codePoint <= 0xdfff) ? 0xfffd : codePoint
  let at = start
  if (point < 0x80) {
    const entity = REPLACEMENTS[point] as string
    for (let index = 0; index < entity.length; index++) bytes[at++] = entity.charCodeAt(index)
    return at
  }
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

/** Ids and counts. They read the same in every place, and need no string. */
export const isSmallInteger = (value: unknown): value is number =>
  typeof value === 'number' && (value | 0) === value && value >= 0

/** Writes a small integer's digits, and gives where they end. */
export function writeInteger(bytes: Buffer, start: number, value: number): number {
  let end = start + 1
  for (let rest = value | 0; rest >= 10; rest = (rest / 10) | 0) end++
  for (let at = end - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0) bytes[at] = 0x30 + (rest % 10)
  return end
}
