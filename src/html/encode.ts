// Writes text, numbers and literals into a slab as UTF-8. Each function gives where it ended, and needs room made for it.
import { REPLACEMENTS } from './escape.ts'
import type { Literal } from './literal.ts'
import { BLOCK_BYTES, type Slab } from './slab.ts'

export const MAX_BYTES_PER_CHAR = '&quot;'.length
export const MAX_INTEGER_BYTES = 10

/** From this length, Node's encoder and a scan of its bytes beat a loop over the characters. */
const MIN_NATIVE_LENGTH = 48

/** 1 for each character that is one byte and is written as it is. It has every UTF-16 code, to spare a range check. */
const IS_PLAIN = new Uint8Array(0x10000).fill(1, 0, 0x80)

/** For each ASCII character, the length of its replacement, and the replacement as one word of eight bytes. */
const ENTITY_LENGTHS = new Uint8Array(0x80)
const ENTITY_WORDS = new Float64Array(0x80)

for (const [code, replacement] of REPLACEMENTS.entries()) {
  if (replacement === undefined) continue
  const word = Buffer.alloc(8)
  IS_PLAIN[code] = 0
  ENTITY_LENGTHS[code] = word.write(replacement)
  ENTITY_WORDS[code] = word.readDoubleLE()
}

/** Writes text with entities. */
export function writeEscaped(slab: Slab, start: number, text: string): number {
  const { length } = text
  const { bytes, view } = slab
  let at = start
  if (length >= MIN_NATIVE_LENGTH && text.charCodeAt(0) < 0x80) {
    // Most text needs no entity, so it is encoded as it is and then checked.
    const end = start + slab.encode(text, start)
    while (at < end && !mayNeedEntity(view.getInt32(at, true))) at += 4
    if (at >= end) return end
    // Only in ASCII does a count of bytes tell which character comes next.
    if (end - start !== length) return writeAnyText(slab, start, text, 0)
  }
  for (let index = at - start; index < length; index++) {
    for (; index + 4 < length; index += 4, at += 4) {
      const a = text.charCodeAt(index)
      const b = text.charCodeAt(index + 1)
      const c = text.charCodeAt(index + 2)
      const d = text.charCodeAt(index + 3)
      if ((IS_PLAIN[a] & IS_PLAIN[b] & IS_PLAIN[c] & IS_PLAIN[d]) === 0) break
      view.setInt32(at, a | (b << 8) | (c << 16) | (d << 24), true)
    }
    const code = text.charCodeAt(index)
    if (IS_PLAIN[code] === 1) bytes[at++] = code
    else if (code < 0x80) at = writeEntity(view, at, code)
    else return writeAnyText(slab, at, text, index)
  }
  return at
}

function writeEntity(view: DataView, at: number, code: number): number {
  view.setFloat64(at, ENTITY_WORDS[code], true)
  return at + ENTITY_LENGTHS[code]
}

/** Writes the rest of a text that is not all ASCII. Half of a surrogate pair becomes U+FFFD. */
function writeAnyText({ bytes, view }: Slab, start: number, text: string, from: number): number {
  let at = start
  for (let index = from; index < text.length; index++) {
    let code = text.charCodeAt(index)
    if (IS_PLAIN[code] === 1) bytes[at++] = code
    else if (code < 0x80) at = writeEntity(view, at, code)
    else {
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

export function writeLiteral(slab: Slab, start: number, literal: Literal): number {
  const { words } = literal
  if (words === undefined) slab.bytes.set(literal.bytes as Buffer, start)
  else {
    // Most literals take one turn, so the processor seldom guesses the loop's end wrongly.
    for (let index = 0, at = start, { view } = slab; index < words.length; index += 4, at += BLOCK_BYTES) {
      view.setFloat64(at, words[index], true)
      view.setFloat64(at + 8, words[index + 1], true)
      view.setFloat64(at + 16, words[index + 2], true)
      view.setFloat64(at + 24, words[index + 3], true)
    }
  }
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
