// Writes text, numbers and literals into a slab as UTF-8. Each function gives where it ended, and needs room made for it.
import { REPLACEMENTS } from './escape.ts'
import type { Literal } from './literal.ts'
import type { Slab } from './slab.ts'

export const MAX_BYTES_PER_CHAR = '&quot;'.length
export const MAX_INTEGER_BYTES = 10

/** From this length, Node's encoder and a scan of its bytes beat a loop over the characters. */
const MIN_NATIVE_LENGTH = 40

/** 1 for each character that is one byte and is written as it is. It has every UTF-16 code, to spare a range check. */
const IS_PLAIN = new Uint8Array(0x10000).fill(1, 0, 0x80)

/** For each byte, the length of its replacement, and the replacement as one word of eight bytes. */
const ENTITY_LENGTHS = new Uint8Array(256)
const ENTITY_WORDS = new Float64Array(256)

for (const [code, replacement] of REPLACEMENTS.entries()) {
  if (replacement === undefined) continue
  const word = Buffer.alloc(8)
  IS_PLAIN[code] = 0
  ENTITY_LENGTHS[code] = word.write(replacement)
  ENTITY_WORDS[code] = word.readDoubleLE()
}

/** Writes text with entities. It may use all of `MAX_BYTES_PER_CHAR` for each character while it works. */
export function writeEscaped(slab: Slab, start: number, text: string): number {
  const { length } = text
  if (length >= MIN_NATIVE_LENGTH) return writeLongText(slab, start, text)
  const { bytes } = slab
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (IS_PLAIN[code] === 0) return writeCharacters(slab, start + index, text, index)
    bytes[start + index] = code
  }
  return start + length
}

/** Writes the rest of a short text. Half of a surrogate pair becomes U+FFFD. */
function writeCharacters({ bytes, view }: Slab, start: number, text: string, from: number): number {
  let at = start
  for (let index = from; index < text.length; index++) {
    let code = text.charCodeAt(index)
    if (IS_PLAIN[code] === 1) bytes[at++] = code
    else if (code < 0x80) {
      view.setFloat64(at, ENTITY_WORDS[code], true)
      at += ENTITY_LENGTHS[code]
    } else {
      if (code >= 0xd800 && code <= 0xdfff) {
        code = text.codePointAt(index) as number
        if (code > 0xffff) index++
        else code = 0xfffd
      }
      if (code < 0x800) bytes[at++] = 0xc0 | (code >> 6)
      else {
        if (code < 0x10000) bytes[at++] = 0xe0 | (code >> 12)
        else {
          bytes[at++] = 0xf0 | (code >> 18)
          bytes[at++] = 0x80 | ((code >> 12) & 0x3f)
        }
        bytes[at++] = 0x80 | ((code >> 6) & 0x3f)
      }
      bytes[at++] = 0x80 | (code & 0x3f)
    }
  }
  return at
}

/** Looks at four bytes at once. It is true for all that have a replacement, and for `#` and a few control codes too. */
function mayNeedEntity(word: number): boolean {
  const quotesOrAmpersand = (word | 0x05050505) ^ 0x27272727
  const angleBrackets = (word | 0x02020202) ^ 0x3e3e3e3e
  const controls = word & 0xf0f0f0f0
  // Each has a zero byte where it matches, and taking 1 from a zero byte sets a top bit that was clear.
  const borrowed =
    ((quotesOrAmpersand - 0x01010101) & ~quotesOrAmpersand) |
    ((angleBrackets - 0x01010101) & ~angleBrackets) |
    ((controls - 0x01010101) & ~controls)
  return (borrowed & 0x80808080) !== 0
}

/** Most text needs no entity, so it is encoded as it is and then checked. */
function writeLongText(slab: Slab, start: number, text: string): number {
  const { view } = slab
  const end = start + slab.encode(text, start)
  for (let at = start; at < end; at += 4)
    if (mayNeedEntity(view.getInt32(at, true)))
      return addEntities(slab, at, end, start + text.length * MAX_BYTES_PER_CHAR)
  return end
}

/** Moves the bytes to the end of their room, and copies them back with entities. The copy never catches up with them. */
function addEntities({ bytes, view }: Slab, start: number, end: number, roomEnd: number): number {
  // An entity is written as a whole word, so the bytes keep a word's distance. The slab's slack has room for that.
  const limit = roomEnd + 8
  let from = limit - (end - start)
  let at = start
  bytes.copyWithin(from, start, end)
  while (from < limit) {
    if (from + 4 <= limit) {
      const word = view.getInt32(from, true)
      if (!mayNeedEntity(word)) {
        view.setInt32(at, word, true)
        at += 4
        from += 4
        continue
      }
    }
    const byte = bytes[from++]
    if (ENTITY_LENGTHS[byte] === 0) bytes[at++] = byte
    else {
      view.setFloat64(at, ENTITY_WORDS[byte], true)
      at += ENTITY_LENGTHS[byte]
    }
  }
  return at
}

export function writeLiteral(slab: Slab, start: number, literal: Literal): number {
  const { words } = literal
  if (words === undefined) slab.bytes.set(literal.bytes as Buffer, start)
  else
    for (let index = 0, { view } = slab; index < words.length; index++)
      view.setFloat64(start + index * 8, words[index], true)
  return start + literal.length
}

/** Ids and counts. They read the same in every place, and need no string. */
export const isSmallInteger = (value: unknown): value is number =>
  typeof value === 'number' && (value | 0) === value && value >= 0

export function writeInteger({ bytes }: Slab, start: number, value: number): number {
  let end = start + 1
  for (let rest = value | 0; rest >= 10; rest = (rest / 10) | 0) end++
  for (let at = end - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0) bytes[at] = 0x30 + (rest % 10)
  return end
}
