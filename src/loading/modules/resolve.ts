import { realpathSync, statSync } from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { basename, dirname, isAbsolute, join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { moduleFileNotFound, packageNotFound, unresolvable } from '../../diagnostics/load-errors.ts'
import { neighboursOf } from '../files.ts'
import { CONDITIONS, require } from './node.ts'

export type How = 'import' | 'require'

export interface Resolved {
  /** A real path, or a `node:` or `data:` URL. */
  id: string
  /** Whether it is for Node to load. */
  isExternal: boolean
  /** Whether Node finds it by this specifier too. */
  isExact: boolean
  /** The path that led to it, if that goes through a symbolic link. */
  symlink?: string | undefined
  /** The `tsconfig.json` whose `paths` led to it. */
  tsconfig?: string
}

const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json']
const RELATIVE = /^\.\.?(?:[\\/]|$)/

export const isInPackage = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file)

export const isTypeScript = (file: string): boolean => /\.[cm]?ts$/.test(file)

let resolver: typeof import('import-meta-resolve') | undefined

/** Finds a module as Node would, or else by the `paths` of the nearest `tsconfig.json`. */
export function resolveModule(specifier: string, fromFile: string, how: How = 'import'): Resolved {
  try {
    return resolveAsNode(specifier, fromFile, how)
  } catch (error) {
    const aliased = RELATIVE.test(specifier) || isInPackage(fromFile) ? undefined : followPaths(specifier, fromFile)
    if (!aliased) throw error
    return { ...resolveAsNode(aliased.path, fromFile, 'import'), isExact: false, tsconfig: aliased.tsconfig }
  }
}

/** The first place in `paths` that has a file. If none has, it is the first, for the error to name. */
function followPaths(specifier: string, fromFile: string): { path: string; tsconfig: string } | undefined {
  const { getTsconfig, createPathsMatcher } = require('get-tsconfig') as typeof import('get-tsconfig')
  try {
    const found = getTsconfig(dirname(fromFile))
    const paths = (found?.config.compilerOptions?.paths && createPathsMatcher(found)?.(specifier)) || []
    // `baseUrl` and a pattern of just `*` match anything, even a package that is only not installed.
    const isAlias = !paths[0]?.endsWith(`/${specifier}`)
    const path = paths.find((each) => candidates(each).some(isFile)) ?? (isAlias && paths[0])
    return found && path ? { path: resolve(path), tsconfig: resolve(found.path) } : undefined
  } catch (cause) {
    throw unresolvable(specifier, `The nearest \`tsconfig.json\` cannot be used: ${(cause as Error).message}`, cause)
  }
}

/** Beyond Node's rules, the extension or `index` may be left out, and `.js` finds `.ts`. */
function resolveAsNode(specifier: string, fromFile: string, how: How): Resolved {
  if (isBuiltin(specifier)) return { id: specifier.replace(/^(?:node:)?/, 'node:'), isExternal: true, isExact: true }
  const required = how === 'require' ? requirePathOf(specifier, fromFile) : undefined
  const url = required ? pathToFileURL(required) : locate(specifier, fromFile, how)
  if (url.protocol === 'data:' || isBuiltin(url.href)) return { id: url.href, isExternal: true, isExact: true }
  if (url.protocol !== 'file:')
    throw unresolvable(specifier, 'Only files, packages and built-in modules can be imported.')
  const path = pathOf(url, specifier)
  const file = candidates(path).find(isFile)
  if (!file) throw moduleFileNotFound(specifier, path, basename(path), neighboursOf(path))
  const id = realpathSync.native(file)
  // A linked package is still a package. Node refuses TypeScript in any of them.
  const isPackage = isInPackage(file) || isInPackage(id)
  const isExternal = id.endsWith('.node') || (isPackage && !isTypeScript(id))
  return { id, isExternal, isExact: file === path && !url.search, symlink: file === id ? undefined : file }
}

/** What Node's `require` finds. Node remembers its answers, so the file may have gone since. */
function requirePathOf(specifier: string, fromFile: string): string | undefined {
  try {
    const file = createRequire(fromFile).resolve(specifier)
    return isFile(file) ? file : undefined
  } catch {
    return undefined
  }
}

function locate(specifier: string, fromFile: string, how: How): URL {
  if (isAbsolute(specifier)) return pathToFileURL(specifier)
  const base = pathToFileURL(fromFile)
  if (RELATIVE.test(specifier)) {
    return how === 'import' ? new URL(specifier, base) : pathToFileURL(resolve(fromFile, '..', specifier))
  }
  try {
    if (how === 'require') return pathToFileURL(createRequire(base).resolve(specifier))
    resolver ??= require('import-meta-resolve') as typeof import('import-meta-resolve')
    return resolver.moduleResolve(specifier, base, CONDITIONS, true)
  } catch (error) {
    const cause = error as NodeJS.ErrnoException & { url?: string }
    if (cause.url) return new URL(cause.url)
    if (!cause.code?.endsWith('MODULE_NOT_FOUND')) throw unresolvable(specifier, cause.message, cause)
    throw packageNotFound(specifier, candidates(resolve(fromFile, '..', specifier)).some(isFile), cause)
  }
}

function pathOf(url: URL, specifier: string): string {
  try {
    return fileURLToPath(url)
  } catch (cause) {
    throw unresolvable(specifier, 'It is not a valid file URL. Write `%` as `%25`.', cause)
  }
}

const candidates = (path: string): string[] => [
  path,
  path.replace(/\.([cm]?)js$/, '.$1ts'),
  ...EXTENSIONS.map((extension) => path + extension),
  ...EXTENSIONS.map((extension) => join(path, `index${extension}`)),
]

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false
  } catch {
    return false
  }
}
