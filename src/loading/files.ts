import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { decodeSource } from '../compiler/decode.ts'
import { sourceTooLarge } from '../diagnostics/compile-errors.ts'
import { MAX_SOURCE_BYTES } from '../diagnostics/limits.ts'
import { fileNotFound, notAFile, unreadableFile } from '../diagnostics/load-errors.ts'
import type { Source } from '../diagnostics/source.ts'

/** A file that something was built from. */
export interface Dependency {
  readonly file: string
  /** Of the file's bytes, in hex. */
  readonly hash: string
  isFresh(): boolean
}

/** The coarsest clock that a file system keeps. Two writes within one tick can leave the same version. */
export const CLOCK_TICK_MS = 2000

interface FileVersion extends Pick<Stats, 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'> {
  takenAt: number
}

function versionOf(file: string): FileVersion {
  const takenAt = Date.now()
  const stats = statSync(file)
  // Reading a pipe or a device could block for ever.
  if (!stats.isFile()) throw notAFile(file, stats.isDirectory())
  return { ino: stats.ino, size: stats.size, mtimeMs: stats.mtimeMs, ctimeMs: stats.ctimeMs, takenAt }
}

const isSame = (a: FileVersion, b: FileVersion): boolean =>
  a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs

const couldHideAnEdit = ({ mtimeMs, ctimeMs, takenAt }: FileVersion): boolean =>
  Math.abs(takenAt - mtimeMs) < CLOCK_TICK_MS || Math.abs(takenAt - ctimeMs) < CLOCK_TICK_MS

const hashOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex')

/** Reading more would hold up every request, so the size and time of a larger file stand for its bytes. */
const MAX_HASHED_BYTES = 32 * 1024 * 1024

const contentOf = (file: string, { size, mtimeMs }: FileVersion): Buffer =>
  size > MAX_HASHED_BYTES ? Buffer.from(`${size} ${mtimeMs}`) : readFileSync(file)

class HashedFile implements Dependency {
  readonly file: string
  readonly hash: string
  #version: FileVersion

  constructor(file: string, bytes: Buffer, version: FileVersion) {
    this.file = file
    this.hash = hashOf(bytes)
    this.#version = version
  }

  /** Whether the file still has the same bytes. Costs one `stat`, unless the file was written to lately. */
  isFresh(): boolean {
    try {
      const version = versionOf(this.file)
      if (isSame(version, this.#version) && !couldHideAnEdit(this.#version)) return true
      if (version.size !== this.#version.size || hashOf(contentOf(this.file, version)) !== this.hash) return false
      this.#version = version
      return true
    } catch {
      return false
    }
  }
}

/** Undefined if the file cannot be read. */
export function hashFile(file: string): Dependency | undefined {
  try {
    const version = versionOf(file)
    return new HashedFile(file, contentOf(file, version), version)
  } catch {
    return undefined
  }
}

/** A file's text as it was when read. */
export class SourceFile extends HashedFile {
  readonly source: Source
  /** When the file had last been modified, in milliseconds. */
  readonly mtime: number
  /** When it had last been written or replaced. Unlike `mtime`, copying cannot set this back. */
  readonly changedAt: number

  constructor(file: string, bytes: Buffer, version: FileVersion) {
    super(file, bytes, version)
    this.source = decodeSource(bytes, file)
    this.mtime = version.mtimeMs
    this.changedAt = Math.floor(version.ctimeMs)
  }
}

/** Kubernetes keeps a volume's files in a folder such as `..2030_01_15`, and links to them through `..data`. */
const VERSION_FOLDER = /^(.*?[\\/])\.\.[^\\/]+(?=[\\/])/

/** A real path without that folder, if the same file is linked there. Routes, guards and includes go by this path. */
export function asMounted(real: string): string {
  const [version, volume] = VERSION_FOLDER.exec(real) ?? []
  if (version === undefined) return real
  const mounted = join(volume, real.slice(version.length))
  try {
    return realpathSync.native(`${volume}..data`) === version && realpathSync.native(mounted) === real ? mounted : real
  } catch {
    return real
  }
}

/** Resolves the links in as much of an absolute path as exists, apart from those of a Kubernetes volume. */
export function realPathOf(path: string): string {
  try {
    const real = realpathSync.native(path)
    return VERSION_FOLDER.test(path) ? real : asMounted(real)
  } catch {
    const parent = dirname(path)
    return parent === path ? path : join(realPathOf(parent), basename(path))
  }
}

/** The folder itself, and then each one around it. */
export function* foldersAbove(start: string): Generator<string> {
  for (let folder = start, last = ''; folder !== last; last = folder, folder = dirname(folder)) yield folder
}

/** The names in the file's folder, for "did you mean". */
export function neighboursOf(file: string): string[] {
  try {
    return readdirSync(dirname(file)).filter((name) => !name.startsWith('.'))
  } catch {
    return []
  }
}

const NOT_THERE = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'])

/** An error about the file as a whole has no place: the caller knows who asked for it. */
export function readSource(file: string): SourceFile {
  try {
    // Its version is taken first, so that an edit during the read shows as a change.
    const version = versionOf(file)
    if (version.size > MAX_SOURCE_BYTES) throw sourceTooLarge(file)
    const bytes = readFileSync(file)
    return new SourceFile(file, bytes, { ...version, size: bytes.length })
  } catch (error) {
    const cause = error as NodeJS.ErrnoException
    if (NOT_THERE.has(cause.code ?? '')) throw fileNotFound(file, basename(file), neighboursOf(file))
    throw cause.syscall ? unreadableFile(file, cause) : error
  }
}
