import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { rm, writeFile } from 'node:fs/promises'
import { unsafeCache } from '../diagnostics/cache-errors.ts'
import { rename, renameSync } from '../rename.ts'
import { digestOf, HEAD_BYTES, type Kind } from './entry.ts'

export const SUBFOLDERS: Record<Kind, string> = { page: 'pages', output: 'output', purge: 'purges' }

export const fileNameOf = (key: string): string => `${digestOf(key)}.wdc`
export const isEntryName = (name: string): boolean => /^[\da-f]{40}\.wdc$/.test(name)
export const isDraftName = (name: string): boolean => /^[\da-f]{40}\.wdc\.[\da-f]{16}\.tmp$/.test(name)

const draftOf = (file: string): string => `${file}.${randomBytes(8).toString('hex')}.tmp`
const NEW_PRIVATE_FILE = { flag: 'wx', mode: 0o600 }
const WRITABLE_BY_OTHERS = 0o022

function assertPrivate(path: string, stats: fs.Stats): void {
  // Windows has no user ids, and its modes say nothing about other users.
  if (!process.geteuid) return
  if (stats.uid !== process.geteuid()) throw unsafeCache(path, 'another user owns it')
  if (stats.mode & WRITABLE_BY_OTHERS) throw unsafeCache(path, 'other users can write to it')
}

/** Whether the folder is there. Throws if it is, and someone else could put code in it. */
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

/** Gives back `known` itself, without reading further, if the file has its size and checksum. */
export function readPrivateFile(file: string, known?: Buffer): Buffer | undefined {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined
  const descriptor = fs.openSync(file, 'r')
  try {
    // Asked of the open file, so that swapping a folder after it was checked gains nothing.
    const stats = fs.fstatSync(descriptor)
    assertPrivate(file, stats)
    const isKnown =
      known?.length === stats.size && readStart(descriptor, HEAD_BYTES).compare(known, 0, HEAD_BYTES) === 0
    return isKnown ? known : readStart(descriptor, stats.size)
  } finally {
    fs.closeSync(descriptor)
  }
}

function readStart(descriptor: number, length: number): Buffer {
  // Not from the shared pool: a small entry that stays in memory would hold on to the whole slab.
  const bytes = Buffer.allocUnsafeSlow(length)
  let filled = 0
  while (filled < length) {
    const count = fs.readSync(descriptor, bytes, filled, length - filled, filled)
    if (count === 0) break
    filled += count
  }
  return bytes.subarray(0, filled)
}

/** Readers see the old file or the new one. There is no `fsync`: the checksum catches what a power cut leaves. */
export async function replaceFile(file: string, bytes: Buffer): Promise<void> {
  const draft = draftOf(file)
  try {
    await writeFile(draft, bytes, NEW_PRIVATE_FILE)
    await rename(draft, file)
  } catch (error) {
    await rm(draft, { force: true })
    throw error
  }
}

export function replaceFileSync(file: string, bytes: Buffer): void {
  const draft = draftOf(file)
  try {
    fs.writeFileSync(draft, bytes, NEW_PRIVATE_FILE)
    renameSync(draft, file)
  } catch (error) {
    fs.rmSync(draft, { force: true })
    throw error
  }
}

export const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT'
