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

/** The file that `Shop::Cart` names in `lib`, if there is one. */
export function libFileOf({ settings, folders }: Pick<Lib, 'settings' | 'folders'>, name: string): string | undefined {
  const stem = join(settings.lib, ...name.split('::'))
  return EXTENSIONS.map((extension) => stem + extension).find((file) => folders.exists(file))
}

export const looksLikeFile = (name: string): boolean => /^(?:\.{0,2}|~)\/|\.(?:[cm]?[jt]s|json|p[lm])$/.test(name)

/** Loads what `require` or a qualified handler names: a file, a module in `lib`, or a package. */
export function loadNamedModule(site: Lib, name: string, isFile: boolean, at: SourceLocation): Awaitable<LoadedModule> {
  const { file } = at.source
  const load = (specifier: string) => importModule(specifier, file, site, at)
  if (isFile || looksLikeFile(name)) {
    const path = name.startsWith('~/') ? join(site.settings.root, name.slice(2)) : resolve(dirname(file), name)
    return load(path)
  }
  const inLib = libFileOf(site, name)
  if (inLib) return load(inLib)
  return rethrowing(
    () => load(name.replace(/^node::/, 'node:').replaceAll('::', '/')),
    (error) => {
      if (!(error instanceof WebDyneError) || error.code !== 'module-not-found') return error
      const stem = join(site.settings.lib, ...name.split('::'))
      const guess = didYouMean(
        name.split('::').at(-1) ?? '',
        neighboursOf(stem).map((each) => each.replace(/\.\w+$/, '')),
      )
      return moduleNotFound(
        name,
        guess ?? `There is no \`${displayPath(stem)}.ts\`, and no package of that name.`,
      ).locate(at)
    },
  )
}
