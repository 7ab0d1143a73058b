import { resolve } from 'node:path'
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

/** Runs the file, unless neither it nor its imports have changed since it last ran. Its options are checked. */
export async function loadConfig(file: string | undefined): Promise<Config> {
  if (file === undefined) return { file, options: {}, dependencies: [] }
  const config = await inTime(read(file)).catch((cause) => {
    const error = withLocation(cause, undefined, { inModules: true })
    throw error.file === file ? error : namingTheFile(file, error)
  })
  try {
    resolveOptions(config.options, {})
  } catch (cause) {
    throw atItsOption(file, withLocation(cause))
  }
  return config
}

async function read(file: string): Promise<Config> {
  const { exports, dependencies } = await importModule(file, file, { isAsset: () => false })
  if (exports.default === undefined) throw configWithoutOptions()
  return { file, options: (await exports.default) as Options, dependencies }
}

function inTime<T>(loading: Promise<T>): Promise<T> {
  return new Promise((done, fail) => {
    const timer = setTimeout(() => fail(configNeverLoaded(MAX_LOAD_SECONDS)), MAX_LOAD_SECONDS * 1000).unref()
    loading.then(done, fail).finally(() => clearTimeout(timer))
  })
}

function namingTheFile(file: string, error: WebDyneError): WebDyneError {
  const named = configNotLoaded(file, error)
  return error.location ? named.locate(error.location, [...error.frames]) : named
}

/** Points at the option that the message quotes, if the file spells it as a key. */
function atItsOption(file: string, error: WebDyneError): WebDyneError {
  const { source } = readSource(file)
  const name = /`(\w+)/.exec(error.reason)?.[1]
  const offset = name ? source.text.search(new RegExp(String.raw`(?<=[{,\n]\s*["']?)${name}["']?\s*[:,}(]`)) : -1
  return offset === -1 ? configNotLoaded(file, error) : error.locate({ source, offset }, [])
}
