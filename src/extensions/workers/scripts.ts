import { readdirSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { CommandWorker } from './options.ts'

const SCRIPT = /\.(?:py|pl|pm|rb|php|lua|tcl|r|jl|exs|sh|[cm]?[jt]s|jar|java)$/i
/** What a running program writes by itself. */
const NOT_SOURCE = /^(?:\.|__pycache__$|node_modules$)/
const MAX_FILES = 2000

/** Not every file that the command names: one may be a log or a database, which changes with each call. */
function scriptsOf([program, ...words]: readonly string[]): string[] {
  const operands = words.filter((word) => !word.startsWith('-'))
  const own = /[/\\]/.test(program) ? [program] : []
  const scripts = operands.filter((word) => SCRIPT.test(word))
  return own.length + scripts.length > 0 ? [...own, ...scripts] : operands.slice(0, 1)
}

function stampOf(path: string, stamps: string[], withFolders: boolean): void {
  if (stamps.length >= MAX_FILES) return
  try {
    const stats = statSync(path)
    stamps.push(stats.isDirectory() ? path : `${path} ${stats.ino} ${stats.size} ${stats.mtimeMs}`)
    if (!stats.isDirectory() || !withFolders) return
    for (const name of readdirSync(path)) if (!NOT_SOURCE.test(name)) stampOf(join(path, name), stamps, true)
  } catch {
    // What is missing has no stamp, so its arrival is a change.
  }
}

/** Notices edits to a command's script and to what `watch` lists. It looks only when asked. */
export class Scripts {
  readonly #options: CommandWorker
  readonly #checkInterval: number
  #stamp: string
  #checkedAt = performance.now()

  constructor(options: CommandWorker, checkInterval: number) {
    this.#options = options
    this.#checkInterval = checkInterval
    this.#stamp = this.#read()
  }

  haveChanged(): boolean {
    if (performance.now() - this.#checkedAt < this.#checkInterval) return false
    this.#checkedAt = performance.now()
    const last = this.#stamp
    this.#stamp = this.#read()
    return this.#stamp !== last
  }

  #read(): string {
    const { command, cwd = '', watch = [] } = this.#options
    const stamps: string[] = []
    for (const script of scriptsOf(command)) stampOf(resolve(cwd, script), stamps, false)
    for (const path of watch) stampOf(resolve(cwd, path), stamps, true)
    return stamps.join('\n')
  }
}
