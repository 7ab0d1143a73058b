import { createHash } from 'node:crypto'
import { VERSION } from '../version.ts'

/*
 * An entry has three parts, on disk and in a `cacheStore` alike:
 *
 *   webdyne-cache <format> <SHA-256 of the other two parts, in hex>
 *   {"kind":…,"key":…,"version":…,"metadata":…}
 *   <content, to the end>
 */
export const FORMAT = 1
const SIGNATURE = `webdyne-cache ${FORMAT} `
const LINE_FEED = 0x0a

/** The first line's length. It holds the checksum, so it identifies the entry. */
export const HEAD_BYTES = SIGNATURE.length + 64 + 1

export const KINDS = ['page', 'output', 'purge'] as const
export type Kind = (typeof KINDS)[number]

export interface Entry {
  kind: Kind
  key: string
  /** Of the package that wrote it. */
  version: string
  metadata: Record<string, unknown>
  content: Buffer
  /** The whole entry, of which `content` is the end. */
  bytes: Buffer
}

export interface Fault {
  fault: string
  /** Nothing is wrong: another release wrote it. */
  isOtherFormat?: boolean
}

const headOf = (bytes: Buffer): string =>
  `${SIGNATURE}${createHash('sha256').update(bytes.subarray(HEAD_BYTES)).digest('hex')}\n`

/** The entry shares nothing with the arguments, so it holds no larger buffer or string in memory. */
export function createEntry(kind: Kind, key: string, metadata: object, content: Buffer): Entry {
  const label = Buffer.from(`${JSON.stringify({ kind, key, version: VERSION, metadata })}\n`)
  const contentAt = HEAD_BYTES + label.length
  const bytes = Buffer.allocUnsafeSlow(contentAt + content.length)
  bytes.set(label, HEAD_BYTES)
  bytes.set(content, contentAt)
  bytes.write(headOf(bytes), 'latin1')
  return { ...JSON.parse(label.toString()), content: bytes.subarray(contentAt), bytes }
}

export function parseEntry(bytes: Buffer): Entry | Fault {
  const head = bytes.toString('latin1', 0, HEAD_BYTES)
  const format = /^webdyne-cache (\d+) /.exec(head)?.[1]
  if (format === undefined) return { fault: bytes.length === 0 ? 'it is empty' : 'it does not start like one' }
  if (Number(format) !== FORMAT) {
    return { fault: `it is in format ${format}, and this release reads format ${FORMAT}`, isOtherFormat: true }
  }
  if (head !== headOf(bytes)) return { fault: 'its checksum is wrong, so it was cut short or changed' }
  const contentAt = bytes.indexOf(LINE_FEED, HEAD_BYTES) + 1
  const label = parseLabel(bytes.toString('utf8', HEAD_BYTES, contentAt))
  return label ? { ...label, content: bytes.subarray(contentAt), bytes } : { fault: 'its second line is malformed' }
}

function parseLabel(line: string): Omit<Entry, 'content' | 'bytes'> | undefined {
  try {
    const { kind, key, version, metadata } = JSON.parse(line)
    const isWhole = KINDS.includes(kind) && typeof key === 'string' && typeof version === 'string' && metadata
    return isWhole ? { kind, key, version, metadata } : undefined
  } catch {
    return undefined
  }
}

/** A short name for any key. JSON keeps apart the lone surrogates that UTF-8 would merge. */
export const digestOf = (key: string): string =>
  createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 40)
