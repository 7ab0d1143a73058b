import { dirname, join, resolve } from 'node:path'
import { WebDyneError } from '../diagnostics/error.ts'
import { moduleNotFound } from '../diagnostics/load-errors.ts'
import { displayPath, type SourceLocation } from '../diagnostics/source.ts'
import { didYouMean } from '../diagnostics/suggest.ts'
import type { Settings } from '../options/index.ts'
import type { Folders } from '../routing/folders.ts'
import { type Awaitable, rethrowing } from '../runtime/steps.ts'
import { neighboursOf } from './files.ts'
import { importModule, type LoadedModule } from './modules/index.ts'

/** What it takes to find and load the modules that a page names. */
export interface Lib {
  settings: Settings
  folders: Folders
  isAsset(file: string): boolean
  /** When the site started. */
  startedAt: number
}

const EXTENSIONS = ['.ts', '.js', '.mjs', '.mts']

const looksLikeFile = (name: string): boolean => /^(?:\.{0,2}|~)\/|\.(?:[cm]?[jt]s|json|p[lm])$/.test(name)

/** The path of `Shop::Cart` in `lib`, without an extension. */
export const libStem = ({ lib }: Settings, name: string): string => join(lib, ...name.split('::'))

export const packageSpecifier = (name: string): string => name.replace(/^node::/, 'node:').replaceAll('::', '/')

/** The file that a module's name leads to: a path, or a module in `lib`. Undefined if it can only be a package. */
export function fileOfModule(site: Pick<Lib, 'settings' | 'folders'>, name: string, isFile: boolean, fromFile: string) {
  const { settings, folders } = site
  if (isFile || looksLikeFile(name))
    return name.startsWith('~/') ? join(settings.root, name.slice(2)) : resolve(dirname(fromFile), name)
  return EXTENSIONS.map((extension) => libStem(settings, name) + extension).find((file) => folders.exists(file))
}

export function namedModuleNotFound(settings: Settings, name: string): WebDyneError {
  const stem = libStem(settings, name)
  const stems = neighboursOf(stem).map((each) => each.replace(/\.\w+$/, ''))
  const guess = didYouMean(name.split('::').at(-1) ?? '', stems)
  return moduleNotFound(name, guess ?? `There is no \`${displayPath(stem)}.ts\`, and no package of that name.`)
}

/** Loads what `require` or a qualified handler names: a file, a module in `lib`, or a package. */
export function loadNamedModule(site: Lib, name: string, isFile: boolean, at: SourceLocation): Awaitable<LoadedModule> {
  const load = (specifier: string) => importModule(specifier, at.source.file, site, at)
  const file = fileOfModule(site, name, isFile, at.source.file)
  if (file) return load(file)
  return rethrowing(
    () => load(packageSpecifier(name)),
    (error) =>
      error instanceof WebDyneError && error.code === 'module-not-found'
        ? namedModuleNotFound(site.settings, name).locate(at)
        : error,
  )
}
