import { createEntry, type Entry, HEAD_BYTES } from './entry.ts'

export interface CachedOutput {
  body: Buffer
  headers: Array<[string, string | string[]]>
  /** Any JSON. */
  data: unknown
  madeAt: number
  /** In milliseconds since the epoch. */
  expires: number | undefined
}

/** Where a render stands among the other renders of its key, and among purges. Settled before it begins. */
export interface Standing {
  /** The time, or just above the highest rank known, so that a slow clock cannot lose to what it replaces. */
  rank: number
  /** The marks of purges that came before it. Any other mark on its path has purged it. */
  marks: string[]
}

/** One render's output, in the form in which memory, disk and store all hold it. */
export interface Copy extends Standing {
  output: CachedOutput
  entry: Entry
}

export function createCopy(name: string, output: CachedOutput, standing: Standing): Copy {
  const { body, headers, data, madeAt, expires } = output
  return copyFrom(createEntry('output', name, { madeAt, expires, headers, data, ...standing }, body))
}

export function copyFrom(entry: Entry): Copy {
  const { headers, data, madeAt, expires, rank, marks } = entry.metadata as unknown as CachedOutput & Standing
  // JSON turns Infinity into null.
  return { output: { body: entry.content, headers, data, madeAt, expires: expires ?? undefined }, rank, marks, entry }
}

/** Sorts the latest first. The checksum breaks ties, so every process puts copies in the same order. */
export const byRank = (a: Copy, b: Copy): number =>
  b.rank - a.rank || a.entry.bytes.compare(b.entry.bytes, 0, HEAD_BYTES, 0, HEAD_BYTES)

const OBJECT_OVERHEAD = 1024

/** The metadata is held twice: as bytes, and parsed. */
export const sizeOf = ({ entry: { bytes, content } }: Copy): number =>
  bytes.length + 2 * (bytes.length - content.length) + OBJECT_OVERHEAD
