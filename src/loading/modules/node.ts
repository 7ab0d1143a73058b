import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, extname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { isModuleNamespaceObject } from 'node:util/types'
import type { Dialect } from '../../compiler/script/strip-types.ts'
import type { Awaitable } from '../../runtime/steps.ts'
import { foldersAbove } from '../files.ts'
import type { Loaded } from './module.ts'
import type { How } from './resolve.ts'
import { fromNamespace, fromRequired } from './value-module.ts'

export const require = createRequire(import.meta.url)

const environmentFlags = process.env.NODE_OPTIONS?.match(/(?:[^\s"]|"[^"]*")+/g) ?? []
const { values: flags } = parseArgs({
  args: [...environmentFlags.map((flag) => flag.replaceAll('"', '')), ...process.execArgv],
  options: { conditions: { type: 'string', short: 'C', multiple: true } },
  strict: false,
})
const features = process.features as { typescript?: string | false; require_module?: boolean }

/** The conditions by which this process's `import` reads a package's `exports`. */
export const CONDITIONS = new Set([
  ...['node', 'import', ...(features.require_module ? ['module-sync'] : [])],
  ...(flags['no-addons'] ? [] : ['node-addons']),
  ...(flags.conditions ?? []).map(String),
])

/** Whether a debugger can attach. `node:inspector` is asked only if it is loaded already, which spares most sites. */
export const mayBeInspected = (): boolean =>
  ['inspect', 'inspect-brk', 'inspect-wait'].some((flag) => flag in flags) ||
  (!!(process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule inspector') &&
    process.getBuiltinModule('node:inspector').url() !== undefined)

export const hasRequireHook = (): boolean => '.ts' in require.extensions

/** Whether a tool such as tsx may have taught `import` to read TypeScript. */
export const hasImportHooks = (): boolean =>
  hasRequireHook() || ['import', 'loader', 'experimental-loader'].some((flag) => flag in flags)

export const canRequireTypeScript = (): boolean => !!features.typescript || hasRequireHook()

/** What the file's extension or its `package.json` makes it. If neither says, Node looks at its syntax. */
export function declaredTypeOf(file: string): Dialect['sourceType'] | undefined {
  const letter = /^\.([cm])[jt]s$/.exec(extname(file))?.[1]
  if (letter) return letter === 'm' ? 'module' : 'commonjs'
  for (const folder of foldersAbove(dirname(file))) {
    try {
      return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim()).type
    } catch {
      // This folder has none.
    }
  }
  return undefined
}

/** It has top-level `await`, or the host is in the middle of importing it, or `require` of ES modules is off. */
const NEEDS_IMPORT = new Set([
  'ERR_REQUIRE_ASYNC_MODULE',
  'ERR_REQUIRE_CYCLE_MODULE',
  'ERR_REQUIRE_ESM',
  'ERR_REQUIRE_ESM_RACE_CONDITION',
  'ERR_INTERNAL_ASSERTION',
])

export const importWithNode = async (id: string): Promise<Loaded> =>
  fromNamespace(await import(id.startsWith('data:') ? id : pathToFileURL(id).href))

/** Has Node load a file, a built-in or a `data:` URL. There is a promise only if `require` cannot do it. */
export function loadWithNode(id: string, how: How = 'import'): Awaitable<Loaded> {
  if (id.startsWith('data:')) return importWithNode(id)
  try {
    const value = require(id)
    // For an ES module with an export named `module.exports`, `require` gives only that export.
    const isPartial =
      how === 'import' && !isModuleNamespaceObject(value) && /\.m?js$/.test(id) && declaredTypeOf(id) === 'module'
    return isPartial ? importWithNode(id) : fromRequired(value)
  } catch (error) {
    if (!NEEDS_IMPORT.has(Object(error).code)) throw error
    return importWithNode(id)
  }
}
