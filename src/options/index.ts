import { join } from 'node:path'
import { optionsNotAnObject, sandboxAsked, unknownOption } from '../diagnostics/option-errors.ts'
import { defaultOptions } from './defaults.ts'
import { type Environment, overridesIn, VARIABLES } from './environment.ts'
import { READERS } from './readers.ts'
import { realPathOf } from './root.ts'
import type { Options, Settings } from './types.ts'
import { isRecord } from './values.ts'

export { readExtensions } from './chain.ts'
export { DEFAULT_ASSETS } from './defaults.ts'
export { assertRoot } from './root.ts'
export type { FolderChain, KeyvLike, Options, Settings, UploadLimits } from './types.ts'

/**
 * Types the options in `webdyne.config.ts`.
 *
 * @example
 * export default defineConfig({ root: 'pages', uploads: true })
 */
export const defineConfig = (options: Options): Options => options

const NAMES = Object.keys(READERS) as Array<keyof Options>

function assertKnown(name: string): void {
  if (Object.hasOwn(READERS, name)) return
  const constant = name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toUpperCase()
  const variable = constant.startsWith('WEBDYNE_') ? constant : `WEBDYNE_${constant}`
  throw variable === 'WEBDYNE_EVAL_SAFE' ? sandboxAsked(name) : unknownOption(name, NAMES, VARIABLES[variable]?.[0])
}

/** Checks the options, fills in the defaults and applies the environment. `root` need not exist: see `assertRoot`. */
export function resolveOptions(options: Options = {}, env: Environment = process.env): Settings {
  if (!isRecord(options as unknown)) throw optionsNotAnObject(options)
  Object.keys(options).forEach(assertKnown)

  const defaults = defaultOptions(env.NODE_ENV === 'production')
  const read = (name: keyof Options) =>
    READERS[name](options[name] === undefined ? defaults[name] : options[name], name)
  defaults.lib = join(read('root') as string, '..', 'lib')
  const values = Object.fromEntries(NAMES.map((name) => [name, read(name)]))
  for (const { option, variable, value } of overridesIn(env, options)) values[option] = READERS[option](value, variable)

  const settings = values as unknown as Settings
  const { root, lib, dataDir, cacheDir } = settings
  settings.givenPaths = { root, lib, dataDir, cacheDir }
  for (const name of ['root', 'lib', 'dataDir'] as const) settings[name] = realPathOf(settings[name])
  settings.cacheDir &&= realPathOf(settings.cacheDir)
  return settings
}
