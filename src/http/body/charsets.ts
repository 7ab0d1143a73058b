import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'
import { unsupportedCharset } from '../../diagnostics/request-errors.ts'

export interface Charset {
  /** The standard name, whatever label asked for it. */
  name: string
  /** Drops a byte order mark. */
  decode(bytes: Buffer): string
}

/** A charset by any label that a browser knows. As there, `iso-8859-1` and `ascii` mean Windows-1252. */
export async function charsetFor(label = 'utf-8'): Promise<Charset> {
  let decoder: TextDecoder
  try {
    decoder = new TextDecoder(label)
  } catch {
    throw unsupportedCharset(label)
  }
  const name = decoder.encoding
  if (name !== 'windows-1252') return { name, decode: (bytes) => decoder.decode(bytes) }
  // Node 20 reads this one as Latin-1, which loses the euro sign and curly quotes.
  const { default: iconv } = await import('iconv-lite')
  return { name, decode: (bytes) => iconv.decode(bytes, name) }
}

const SAMPLE_BYTES = 1024

function guessCharset(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8'
  // UTF-16 without a mark shows in its ASCII characters, whose zero bytes all fall on one side.
  const sample = bytes.subarray(0, SAMPLE_BYTES)
  const zeros = [0, 0]
  for (let at = sample.indexOf(0); at !== -1; at = sample.indexOf(0, at + 1)) zeros[at % 2]++
  if (bytes.length % 2 === 0 && Math.abs(zeros[0] - zeros[1]) > sample.length / 8) {
    return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be'
  }
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252'
}

/** The text of a file as editors and spreadsheets save it: UTF-8, UTF-16 or Windows-1252. */
export async function decodeFile(bytes: Buffer): Promise<string> {
  return (await charsetFor(guessCharset(bytes))).decode(bytes)
}
