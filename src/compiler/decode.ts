import { isUtf8 } from 'node:buffer'
import { type Charset, charsetFor, decodeWindows1252, strayByteInUtf8 } from '../charsets.ts'
import { mixedEncodings, notInEncoding, notText, sourceTooLarge } from '../diagnostics/compile-errors.ts'
import { MAX_SOURCE_BYTES } from '../diagnostics/limits.ts'
import type { Source, SourceLocation } from '../diagnostics/source.ts'

/** Reads UTF-8, UTF-16, the encoding that the file declares, or else Windows-1252. The text has no byte order mark, and its lines end in LF. */
export function decodeSource(bytes: Buffer, file: string): Source {
  if (bytes.length > MAX_SOURCE_BYTES) throw sourceTooLarge(file)
  const order = utf16Order(bytes)
  if (order) return fromUtf16(bytes, order, file)
  // ISO-2022-JP is all ASCII, and switches to Japanese with the escape character.
  const mayBeUtf8 = !bytes.includes(0x1b) || declaredCharset(bytes.toString('latin1'))?.name !== 'iso-2022-jp'
  return mayBeUtf8 && isUtf8(bytes) ? normalised(bytes.toString(), file) : fromLegacyEncoding(bytes, file)
}

/** The source that a UTF-8 file with this text would give. */
export function sourceFromString(text: string, file: string): Source {
  if (Buffer.byteLength(text) > MAX_SOURCE_BYTES) throw sourceTooLarge(file)
  return normalised(text, file)
}

function normalised(text: string, file: string): Source {
  const body = text.startsWith('\uFEFF') ? text.slice(1) : text
  return { file, text: body.includes('\r') ? body.replace(/\r\n?/g, '\n') : body }
}

function locationBetween(before: string, after: string, file: string): SourceLocation {
  return { source: normalised(before + after, file), offset: normalised(before, file).text.length }
}

/** Without a mark, UTF-16 shows in its ASCII characters: each has a zero byte, always on the same side. */
function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big'
  if (!bytes.includes(0)) return undefined
  const zeros = [0, 0]
  // Greek, Cyrillic, Hebrew and Arabic have a byte that is nearly zero.
  for (let at = 0; at < bytes.length; at++) if (bytes[at] < 9) zeros[at % 2]++
  const [even, odd] = zeros
  // Text that is mostly not ASCII has few zeros, but then it is not valid UTF-8 either.
  const needed = bytes.length / (isUtf8(bytes) ? 4 : 64)
  if (Math.max(even, odd) <= needed) return undefined
  // Characters such as U+4E00 have their zero on the other side, so markup and white space decide first.
  const lead = commonUnits(bytes, 0) - commonUnits(bytes, 1)
  return (lead || odd - even) >= 0 ? 'little' : 'big'
}

const COMMON = [...Buffer.from('<>\n ')]

/** How many two-byte units are one of those characters, if their low byte is at that index. */
function commonUnits(bytes: Buffer, low: 0 | 1): number {
  let count = 0
  for (let at = 0; at + 1 < bytes.length; at += 2)
    if (bytes[at + 1 - low] === 0 && COMMON.includes(bytes[at + low])) count++
  return count
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary data from text
const BINARY = /[\0-\x08\x0e-\x19\x1c-\x1f]/
const BROKEN_UTF16 = /[\0\p{Surrogate}]/u
const UNLIKELY_UTF16 = new RegExp(`${BINARY.source}|${BROKEN_UTF16.source}`, 'u')

function fromUtf16(bytes: Buffer, order: 'little' | 'big', file: string): Source {
  const units = bytes.subarray(0, bytes.length - (bytes.length % 2))
  const text = (order === 'big' ? Buffer.from(units).swap16() : units).toString('utf16le')
  const fault = text.search(text.startsWith('\uFEFF') ? BROKEN_UTF16 : UNLIKELY_UTF16)
  if (fault === -1 && units.length === bytes.length) return normalised(text, file)
  throw notText(locationBetween(fault === -1 ? text : text.slice(0, fault), '', file))
}

const COMMENT = /<!--.*?(?:-->|$)/gs
const DECLARATION =
  /(?:<(?:meta|start_html)\s[^<]{0,1000}?\bcharset["']?\s*=>?|<\?xml\s[^<>]{0,100}?\bencoding\s*=|^@charset)\s*["']?([\w:.-]+)/i

/** Undefined for Windows-1252, which is the default, and for UTF, which the bytes have ruled out. */
function declaredCharset(latin1: string): Charset | undefined {
  const charset = charsetFor(DECLARATION.exec(latin1.replace(COMMENT, ''))?.[1] ?? '')
  return charset && !/^(?:utf-|windows-1252)/.test(charset.name) ? charset : undefined
}

function fromLegacyEncoding(bytes: Buffer, file: string): Source {
  const latin1 = bytes.toString('latin1')
  const binaryAt = latin1.search(BINARY)
  if (binaryAt !== -1) throw notText(locationBetween(bytes.toString('utf8', 0, binaryAt), '', file))
  const declared = declaredCharset(latin1)
  // Text in other encodings is often valid UTF-8 by chance, so it takes more to overrule a declaration.
  const at = strayByteInUtf8(latin1, declared && 8)
  if (at !== undefined)
    throw mixedEncodings(locationBetween(bytes.toString('utf8', 0, at), bytes.toString('utf8', at), file))
  if (!declared) return normalised(decodeWindows1252(bytes), file)
  const source = normalised(declared.decode(bytes), file)
  const offset = source.text.indexOf('\uFFFD')
  if (offset !== -1) throw notInEncoding({ source, offset }, declared.name)
  return source
}
