import { type Entry, HEAD_BYTES } from './entry.ts'

export interface CachedOutput {
  body: Buffer
  headers: Array<[string, string | string[]]>
  /** Any JSON. */
  data: unknown
  madeAt: number
  /** In milliseconds since the epoch. */
  expires: number | undefined
}

/** The metadata of an `output` entry. These names are part of the stored format. */
export interface OutputMetadata extends Omit<CachedOutput, 'body'> {
  /** Orders the renders of one key. It is the time, raised above every known rank in case this clock is slow. */
  rank: number
  /** The purge tokens that the render recorded. */
  marks: string[]
}

/** One render's output, as memory and the backends hold it. */
export interface StoredOutput {
  output: CachedOutput
  rank: number
  tokens: string[]
  entry: Entry
}

export function storedOutputOf(entry: Entry): StoredOutput {
  const { headers, data, madeAt, expires, rank, marks } = entry.metadata as unknown as OutputMetadata
  // JSON turns Infinity into null.
  const output = { body: entry.content, headers, data, madeAt, expires: expires ?? undefined }
  return { output, rank, tokens: marks, entry }
}

/** The checksum breaks ties, so every process sorts alike. */
export const latestFirst = (a: StoredOutput, b: StoredOutput): number =>
  b.rank - a.rank || a.entry.bytes.compare(b.entry.bytes, 0, HEAD_BYTES, 0, HEAD_BYTES)
