import { createRequire } from 'node:module'
import { TextDecoder } from 'node:util'

export interface Charset {
  /** The standard name, whatever label asked for it. */
  name: string
  /** Drops a byte order mark. */
  decode(bytes: Buffer): string
}

/** TextDecoder on Node 20 takes this encoding for Latin-1, and so loses the euro sign and curly quotes. */
export function decodeWindows1252(bytes: Buffer): string {
  const iconv: { decode(bytes: Buffer, encoding: string): string } = createRequire(import.meta.url)('iconv-lite')
  return iconv.decode(bytes, 'windows-1252')
}

/**
 * A charset by any label that a browser knows. As there, `iso-8859-1` and `ascii` mean Windows-1252. Bytes that are not
 * valid in it become U+FFFD, or with `fatal` make `decode` throw.
 */
export function charsetFor(label: string, options?: { fatal: boolean }): Charset | undefined {
  try {
    const decoder = new TextDecoder(label, options)
    const name = decoder.encoding
    return { name, decode: name === 'windows-1252' ? decodeWindows1252 : (bytes) => decoder.decode(bytes) }
  } catch {
    return undefined
  }
}

const UTF8_SEQUENCE = [
  String.raw`[\xc2-\xdf][\x80-\xbf]`,
  String.raw`(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]`,
  String.raw`(?:\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf]{2}`,
].join('|')
const SEQUENCE_OR_STRAY = new RegExp(String.raw`${UTF8_SEQUENCE}|[\x80-\xff]`, 'g')

/** In Windows-1252, an accented letter and then punctuation, as in `É”` or `é »`, is valid UTF-8 by chance. */
const BY_CHANCE = /^[^\xc2\xc3\xe2][\x85\x91-\x94\x96\x97\x99\xa0\xab\xae\xbb]+$/

/** The first byte that is not UTF-8, if the rest evidently is: if it has that many valid sequences for each such byte. */
export function strayByteInUtf8(latin1: string, sequencesPerStray = 1 / 4): number | undefined {
  let first: number | undefined
  let strays = 0
  let sequences = 0
  for (const { 0: found, index } of latin1.matchAll(SEQUENCE_OR_STRAY)) {
    if (found.length === 1) {
      first ??= index
      strays++
    } else if (!BY_CHANCE.test(found)) sequences++
  }
  return latin1.startsWith('\xef\xbb\xbf') || sequences >= strays * sequencesPerStray ? first : undefined
}
