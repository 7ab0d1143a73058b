import { realpathSync, statSync } from 'node:fs'
import { basename, isAbsolute, join, normalize, relative, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { badArgument } from '../../diagnostics/run-errors.ts'
import type { Exit } from '../interrupt.ts'
import type { SendFileOptions } from '../page-type.ts'

const pathIn = (given: unknown): string | undefined =>
  given instanceof URL ? fileURLToPath(given) : typeof given === 'string' && given !== '' ? given : undefined

/** The path from the folder to the file, if the file is inside it. */
function pathWithin(folder: string, file: string): string | undefined {
  const path = relative(folder, file)
  return path.split(sep)[0] === '..' || isAbsolute(path) ? undefined : path
}

/** The name may be a visitor's. It is judged by its spelling before anything is looked up, and then by its links. */
function pathUnder(root: string, name: string): string | undefined {
  const path = normalize(`./${(isAbsolute(name) && pathWithin(root, name)) || name}`)
  if (path.split(sep).some((step) => step.startsWith('.'))) return undefined
  const file = join(root, path)
  return pathWithin(realpathSync.native(root), realpathSync.native(file)) === undefined ? undefined : file
}

const NOT_THERE = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'ERR_INVALID_ARG_VALUE'])

/** What the arguments of `sendFile` ask for. */
export function sendFileExit(given: unknown, options: SendFileOptions = {}): Exit {
  const { root: givenRoot, download = false, ...others } = options
  const [name, root] = [given, givenRoot].map(pathIn)
  // A misspelt or undefined `root` must not leave a visitor's name unconfined.
  if (Object.keys(others).length > 0) throw badArgument('The options of `sendFile()`', '`root` and `download`')
  if ('root' in options && !root) throw badArgument('The `root` of `sendFile()`', "a folder's path")
  if (!root && !isAbsolute(name ?? ''))
    throw badArgument('The file of `sendFile()`', 'an absolute path, or have a `root`')
  try {
    const file = root ? name && pathUnder(resolve(root), name) : name
    if (file && statSync(file).isFile())
      return { kind: 'send-file', file, download: download === true ? basename(file) : download || undefined }
  } catch (error) {
    if (!NOT_THERE.has(Object(error).code)) throw error
  }
  return { kind: 'not-found' }
}
