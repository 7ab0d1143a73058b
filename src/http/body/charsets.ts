import { isUtf8 } from 'node:buffer'
import { type Charset, charsetFor, strayByteInUtf8 } from '../../charsets.ts'
import { unsupportedCharset } from '../../diagnostics/request-errors.ts'
import { badArgument } from '../../diagnostics/run-errors.ts'

/** The charset that a request names. */
export function bodyCharset(label = 'utf-8', options?: { fatal: boolean }): Charset {
  const charset = charsetFor(label, options)
  if (!charset) throw unsupportedCharset(label)
  return charset
}

/** A form's charset. It cannot be UTF-16, since the form's own punctuation is in ASCII. */
export function formCharset(label: string | undefined): Charset {
  const charset = bodyCharset(label)
  if (charset.name.startsWith('utf-16')) throw unsupportedCharset(charset.name)
  return charset
}

/** Bounds the time that a large file takes to guess. */
const MAX_WEIGHED_BYTES = 1024 * 1024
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
  return isUtf8(bytes) || isMostlyUtf8(bytes) ? 'utf-8' : 'windows-1252'
}

function isMostlyUtf8(bytes: Buffer): boolean {
  const latin1 = bytes.toString('latin1')
  const start = latin1.search(/[\x80-\xff]/)
  // The file is known to have an invalid byte, but perhaps past the sample, so one is appended.
  return strayByteInUtf8(`${latin1.slice(start, start + MAX_WEIGHED_BYTES)}\xff`) !== undefined
}

/** The text of a file. With no encoding, it is guessed from how editors and spreadsheets save: UTF-8, UTF-16 or Windows-1252. */
export function decodeFile(bytes: Buffer, encoding: string | undefined): string {
  // Node's own names for encodings are taken too.
  const charset = charsetFor(String(encoding ?? guessCharset(bytes)).replace(/^utf16le$/i, 'utf-16le'))
  if (!charset) throw badArgument('The encoding of `text()`', 'one that browsers know, such as `shift_jis`')
  return charset.decode(bytes)
}
