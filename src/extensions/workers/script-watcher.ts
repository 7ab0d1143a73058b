import { readdirSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { CommandWorker } from './options.ts'

const SCRIPT = /\.(?:py|pl|pm|rb|php|lua|tcl|r|jl|exs|sh|[cm]?[jt]s|jar|java)$/i
/** Names that are not watched, since a running program writes to them. */
const NOT_SOURCE = /^(?:\.|__pycache__$|node_modules$)/
const MAX_FILES = 2000

/** The scripts that a command names. Its other files may be logs or databases, which change with each call. */
function scriptsOf([program, ...words]: readonly string[]): string[] {
  const operands = words.filter((word) => !word.startsWith('-'))
  const own = /[/\\]/.test(program) ? [program] : []
  const scripts = operands.filter((word) => SCRIPT.test(word))
  return own.length + scripts.length > 0 ? [...own, ...scripts] : operands.slice(0, 1)
}

function addVersions(path: string, versions: string[], withFolders: boolean): void {
  if (versions.length >= MAX_FILES) return
  try {
    const stats = statSync(path)
    versions.push(stats.isDirectory() ? path : `${path} ${stats.ino} ${stats.size} ${stats.mtimeMs}`)
    if (!stats.isDirectory() || !withFolders) return
    for (const name of readdirSync(path)) if (!NOT_SOURCE.test(name)) addVersions(join(path, name), versions, true)
  } catch {
    // What is missing has no version, so its arrival is a change.
  }
}

/** Notices edits to a command's script and to what `watch` lists, at most once in each `checkInterval`. */
export class ScriptWatcher {
  readonly #options: CommandWorker
  readonly #checkInterval: number
  #version: string
  #checkedAt = performance.now()

  constructor(options: CommandWorker, checkInterval: number) {
    this.#options = options
    this.#checkInterval = checkInterval
    this.#version = this.#read()
  }

  hasChanged(): boolean {
    if (performance.now() - this.#checkedAt < this.#checkInterval) return false
    this.#checkedAt = performance.now()
    const last = this.#version
    this.#version = this.#read()
    return this.#version !== last
  }

  #read(): string {
    const { command, cwd = '', watch = [] } = this.#options
    const versions: string[] = []
    for (const script of scriptsOf(command)) addVersions(resolve(cwd, script), versions, false)
    for (const path of watch) addVersions(resolve(cwd, path), versions, true)
    return versions.join('\n')
  }
}
