import { readdirSync, type Stats, statSync } from 'node:fs'
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { noSuchPath } from '../diagnostics/command-errors.ts'
import { unreadableFile } from '../diagnostics/load-errors.ts'
import { isTemplateFile } from '../html/page-types.ts'
import { neighboursOf } from '../loading/files.ts'
import { realPathOf } from '../options/root.ts'

export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path)
  } catch {
    return undefined
  }
}

/** For a path on the command line, which must exist. */
export function kindOfPath(path: string): 'file' | 'folder' {
  const stats = statsOf(path)
  if (!stats) throw noSuchPath(resolve(path), basename(path), neighboursOf(resolve(path)))
  return stats.isDirectory() ? 'folder' : 'file'
}

/** True of the folder itself too. */
export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path)
  return steps.split(sep)[0] !== '..' && !isAbsolute(steps)
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith('.') && name !== 'node_modules')
  } catch (error) {
    throw unreadableFile(folder, error as NodeJS.ErrnoException)
  }
}

/** The real paths of a folder's `.psp` and `.inc` files, in order. As in serving, no link leads out of it. */
export function pagesIn(start: string, { isDeep = true } = {}): string[] {
  const top = realPathOf(resolve(start))
  const folders = new Set([top])
  const pages = new Set<string>()
  for (const folder of folders) {
    for (const name of namesIn(folder)) {
      const path = realPathOf(join(folder, name))
      const stats = isInside(top, path) ? statsOf(path) : undefined
      if (stats?.isFile() && isTemplateFile(path)) pages.add(path)
      else if (stats?.isDirectory() && isDeep) folders.add(path)
    }
  }
  return [...pages].sort()
}
