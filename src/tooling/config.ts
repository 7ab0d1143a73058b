import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Node } from 'oxc-parser'
import { childrenOf } from '../compiler/analyze/scope.ts'
import { parseSync } from '../compiler/script/oxc.ts'
import {
  configNeverLoaded,
  configNotLoaded,
  configWithoutOptions,
  wrongKindOfPath,
} from '../diagnostics/command-errors.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { type Dependency, readSource } from '../loading/files.ts'
import { importModule } from '../loading/modules/index.ts'
import { type Options, resolveOptions } from '../options/index.ts'
import { realPathOf } from '../options/root.ts'
import { withTimeout } from '../timeout.ts'
import { loadEnv } from './env.ts'
import { kindOfPath, statsOf } from './paths.ts'

export interface Config {
  /** Undefined if there is none. */
  file: string | undefined
  options: Options
  /** The file, and the site modules that it imports. */
  dependencies: readonly Dependency[]
}

export const CONFIG_NAMES = ['ts', 'mts', 'js', 'mjs', 'cjs'].map((type) => `webdyne.config.${type}`)

const MAX_LOAD_SECONDS = 60

/** The file that `--conf` or `WEBDYNE_CONF` names, or else the one in the current folder. */
export function findConfig(given: string | undefined): string | undefined {
  const named = given ?? (process.env.WEBDYNE_CONF || undefined)
  if (named !== undefined && kindOfPath(named) !== 'file') throw wrongKindOfPath(resolve(named), 'file')
  const file = named ?? CONFIG_NAMES.find((name) => statsOf(name)?.isFile())
  return file && realPathOf(resolve(file))
}

/**
 * The options in `webdyne.config.ts`, or in `file`, for your own app. As the commands do, it loads `.env` first.
 * With no config file, the options are empty.
 *
 * @example
 * app.use(webdyne(await loadConfig()))
 */
export async function loadConfig(file?: string | URL): Promise<Options> {
  await loadEnv()
  const isUrl = file instanceof URL || file?.startsWith('file:')
  return (await readConfig(file && isUrl ? fileURLToPath(file) : file?.toString())).options
}

/** Finds the file, runs it, and checks its options. It is not run again until it, or what it imports, has changed. */
export async function readConfig(given: string | undefined): Promise<Config> {
  const file = findConfig(given)
  if (file === undefined) return { file, options: {}, dependencies: [] }
  const onTimeout = () => configNeverLoaded(MAX_LOAD_SECONDS)
  const config = await withTimeout(MAX_LOAD_SECONDS * 1000, importConfig(file), onTimeout).catch((cause) => {
    const error = withLocation(cause, undefined, { inModules: true })
    throw error.file === file ? error : withFileName(file, error)
  })
  try {
    resolveOptions(config.options, {})
  } catch (cause) {
    throw locateOption(file, withLocation(cause))
  }
  return config
}

async function importConfig(file: string): Promise<Config> {
  const { exports, dependencies } = await importModule(file, file, { isAsset: () => false })
  if (exports.default === undefined) throw configWithoutOptions()
  return { file, options: (await exports.default) as Options, dependencies }
}

function withFileName(file: string, error: WebDyneError): WebDyneError {
  const named = configNotLoaded(file, error)
  return error.location ? named.locate(error.location, [...error.frames]) : named
}

/** Locates the error at the outermost property that has the name of the option in its message. */
function locateOption(file: string, error: WebDyneError): WebDyneError {
  const { source } = readSource(file)
  const name = /`(\w+)/.exec(error.reason)?.[1]
  const nodes: Node[] = [parseSync(file, source.text).program]
  for (const node of nodes) {
    const key = node.type === 'Property' ? node.key : undefined
    const isNamed = key && (key.type === 'Identifier' ? key.name : key.type === 'Literal' && key.value) === name
    if (isNamed) return error.locate({ source, offset: key.start }, [])
    for (const child of childrenOf(node)) nodes.push(child)
  }
  return configNotLoaded(file, error)
}
