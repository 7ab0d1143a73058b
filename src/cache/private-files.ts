import * as fs from 'node:fs'
import { unsafeCache } from '../diagnostics/cache-errors.ts'
import { HEAD_BYTES } from './entry.ts'

const WRITABLE_BY_OTHERS = 0o022

/** Cache entries hold code, so nobody else may be able to write them. Windows has no user ids or modes to check. */
function assertPrivate(path: string, stats: fs.Stats): void {
  if (!process.geteuid) return
  if (stats.uid !== process.geteuid()) throw unsafeCache(path, 'another user owns it')
  if (stats.mode & WRITABLE_BY_OTHERS) throw unsafeCache(path, 'other users can write to it')
}

/** Whether the folder exists. Throws if it does, and is not private. */
export function hasPrivateFolder(folder: string): boolean {
  const stats = fs.statSync(folder, { throwIfNoEntry: false })
  if (stats) assertPrivate(folder, stats)
  return stats !== undefined
}

export function makePrivateFolder(folder: string): void {
  if (hasPrivateFolder(folder)) return
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
  // Someone else may have made it first.
  assertPrivate(folder, fs.statSync(folder))
}

/** Returns `known` itself, without reading further, if the file has its size and checksum. */
export function readPrivateFile(file: string, known?: Buffer): Buffer | undefined {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined
  const descriptor = fs.openSync(file, 'r')
  const readStart = (length: number): Buffer => {
    // Not from Node's pool: a small entry that stays in memory would keep the pool's whole slab alive.
    const bytes = Buffer.allocUnsafeSlow(length)
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, 0))
  }
  try {
    // The open file is checked, so that swapping a folder after its own check gains nothing.
    const stats = fs.fstatSync(descriptor)
    assertPrivate(file, stats)
    const isKnown = known?.length === stats.size && readStart(HEAD_BYTES).compare(known, 0, HEAD_BYTES) === 0
    return isKnown ? known : readStart(stats.size)
  } finally {
    fs.closeSync(descriptor)
  }
}
