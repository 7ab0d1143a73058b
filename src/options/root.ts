import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, join, relative, sep } from 'node:path'
import {
  chainFolderMisnamed,
  chainFolderMissing,
  rootMissing,
  rootNotAFolder,
  rootUnreadable,
} from '../diagnostics/option-errors.ts'
import { neighboursOf, realPathOf } from '../loading/files.ts'
import type { Settings } from './types.ts'

export { realPathOf }

/** Moves `root` and `lib` to where their links now lead, as after a deploy. Returns whether either has moved. */
export function followLinks(settings: Settings): boolean {
  const root = realPathOf(settings.givenPaths.root)
  const lib = realPathOf(settings.givenPaths.lib)
  // `ln -sfn` may remove the link before it makes the new one.
  if ((root === settings.root && lib === settings.lib) || !existsSync(root)) return false
  Object.assign(settings, { root, lib })
  return true
}

/** Throws unless `root` is a folder, and `chain` spells its folders as the disk does. */
export function assertRoot({ root, chain }: Settings): void {
  try {
    readdirSync(root)
  } catch (error) {
    const cause = error as NodeJS.ErrnoException
    if (cause.code === 'ENOENT') throw rootMissing(root, basename(root), neighboursOf(root))
    throw cause.code === 'ENOTDIR' ? rootNotAFolder(root) : rootUnreadable(root, cause)
  }
  for (const { folder } of chain) checkChainFolder(realPathOf(root), folder)
}

/** A guard on a misnamed folder guards nothing. One that is missing may yet be made, so that only warns. */
function checkChainFolder(root: string, folder: string): void {
  let path = root
  for (const name of folder.split('/').filter(Boolean)) {
    const neighbours = neighboursOf(join(path, name))
    const onDisk =
      neighbours.find((other) => other.normalize() === name) ??
      neighbours.find((other) => other.normalize().toLowerCase() === name.toLowerCase())
    if (!onDisk || !statSync(join(path, onDisk), { throwIfNoEntry: false })?.isDirectory()) {
      process.emitWarning(chainFolderMissing(folder, name, neighbours).message, 'WebDyneWarning')
      return
    }
    path = join(path, onDisk)
  }
  const real = `/${relative(root, realPathOf(path)).replaceAll(sep, '/')}`.normalize()
  // Nothing is served through a link that leaves the root, so there is nothing to guard.
  if (real !== folder && !real.startsWith('/..')) throw chainFolderMisnamed(folder, real)
}
