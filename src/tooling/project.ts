import { basename, dirname, join, resolve } from 'node:path'
import { DEFAULT_FOLDER } from '../loading/components.ts'
import { type Options, resolveOptions, type Settings } from '../options/index.ts'
import { realPathOf } from '../options/root.ts'
import type { Config } from './config.ts'
import { isInside, kindOfPath, statsOf } from './paths.ts'

export interface ProjectCall {
  /** From the command line. A file stands for its folder, with that file as the default document. */
  root?: string | undefined
  /** The folder that is the root, if nothing else names one. */
  fallbackRoot?: string
  /** If the default root holds any of these, it is the root, even with no config file. */
  files?: readonly string[]
  /** What the command needs, whatever the config says. */
  overrides?: Options
}

/** A site as the command line, the environment and the config file describe it, in that order of precedence. */
export interface Project {
  config: Config
  settings: Settings
  /** False if the root is only a guess. */
  hasRoot: boolean
}

function fromRoot(root: string): Options {
  const path = resolve(root)
  return kindOfPath(path) === 'folder' ? { root: path } : { root: dirname(path), documentDefault: basename(path) }
}

export function projectOf(config: Config, { root, fallbackRoot, files = [], overrides }: ProjectCall): Project {
  const { DOCUMENT_ROOT, DOCUMENT_DEFAULT } = process.env
  const givenRoot = root ?? (DOCUMENT_ROOT || undefined)
  const options: Options = {
    ...config.options,
    ...(DOCUMENT_DEFAULT && { documentDefault: DOCUMENT_DEFAULT.split(',').map((name) => name.trim()) }),
    ...(givenRoot !== undefined && fromRoot(givenRoot)),
    ...overrides,
  }
  const usual = resolveOptions(options)
  if (options.root !== undefined || fallbackRoot === undefined) return { config, settings: usual, hasRoot: true }
  // A config file that leaves `root` out has chosen the default, and so has a site that keeps its components there.
  const isChosen = config.file || statsOf(join(usual.root, DEFAULT_FOLDER))
  const paths = isChosen ? [...files, realPathOf(resolve(fallbackRoot))] : files
  if (paths.some((path) => isInside(usual.root, path))) return { config, settings: usual, hasRoot: true }
  // Nothing says that this folder is served, so no file in it is an asset.
  return { config, settings: resolveOptions({ assets: false, ...options, root: fallbackRoot }), hasRoot: false }
}
