import { once } from 'node:events'
import type { Stats } from 'node:fs'
import { extname, relative, sep } from 'node:path'
import { type FSWatcher, watch } from 'chokidar'
import { isInside, type Settings } from '../../tooling/index.ts'

const CODE = /\.(?:psp|inc|[cm]?[jt]s)$/i
const CONTENT = /\.(?:md|txt|html?|svg|json|csv|xml|ya?ml)$/i

/** The debounce: one save is often several writes, and one command may write several files. */
const QUIET_MS = 60
/** A file's time comes from a coarser clock than ours. */
const CLOCK_SLACK_MS = 12
const MAX_RENDERS = 200

type Folders = Pick<Settings, 'root' | 'lib' | 'dataDir' | 'cacheDir' | 'assets'>

/** Calls back when a person saves a file of the site. What the site writes itself must not count, or it would loop. */
export class SiteWatcher {
  readonly #onChange: () => void
  /** Files that the site has used. They are watched wherever they are, and whatever they are called. */
  readonly #files = new Set<string>()
  readonly #renders: Array<{ from: number; to: number }> = []
  #folders: Folders | undefined
  #watcher: FSWatcher | undefined
  #timer: NodeJS.Timeout | undefined

  constructor(onChange: () => void) {
    this.#onChange = onChange
  }

  /** Watches these folders in place of the last. */
  async watch(folders: Folders): Promise<void> {
    const outdated = this.#watcher
    this.#folders = folders
    const outside = [...this.#files].filter((file) => !this.#isInSite(file))
    this.#watcher = watch([folders.root, folders.lib, ...outside], {
      ignoreInitial: true,
      ignorePermissionErrors: true,
      persistent: false,
      alwaysStat: true,
      // With this on, chokidar would skip any name that looks like an editor's temporary file.
      atomic: false,
      ignored: (path) => !this.#files.has(path) && !this.#isInSite(path),
    })
      .on('all', (event, path, stats) => event.endsWith('Dir') || this.#onEvent(path, stats))
      .on('error', (error) => console.error(`Edits may go unnoticed: ${(error as Error).message}`))
    await once(this.#watcher, 'ready').catch(() => {})
    await outdated?.close()
  }

  add(file: string): void {
    if (this.#files.has(file)) return
    this.#files.add(file)
    if (!this.#isInSite(file)) this.#watcher?.add(file)
  }

  /** Marks the time in which a page runs. Call the result when it has answered. */
  beginRender(): () => void {
    const render = { from: Date.now() - CLOCK_SLACK_MS, to: Number.POSITIVE_INFINITY }
    if (this.#renders.push(render) > MAX_RENDERS) this.#renders.shift()
    return () => {
      render.to = Math.min(render.to, Date.now())
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer)
    await this.#watcher?.close()
  }

  #isInSite(path: string): boolean {
    if (!this.#folders) return false
    const { root, lib, dataDir, cacheDir = dataDir } = this.#folders
    const top = [lib, root].find((folder) => isInside(folder, path))
    if (!top || [dataDir, cacheDir].some((own) => isInside(own, path) && !isInside(own, top))) return false
    const names = relative(top, path).split(sep)
    return !names.some((name) => name.startsWith('.') || name === 'node_modules')
  }

  #isEdit(path: string, stats: Stats | undefined): boolean {
    if (CODE.test(path)) return true
    const isContent = CONTENT.test(path) || this.#folders?.assets.has(extname(path).slice(1).toLowerCase())
    if (!isContent && !this.#files.has(path)) return false
    const changedAt = stats?.ctimeMs ?? Date.now()
    return /\.css$/i.test(path) || !this.#renders.some(({ from, to }) => from <= changedAt && changedAt <= to + 1)
  }

  #onEvent(path: string, stats: Stats | undefined): void {
    if (!this.#isEdit(path, stats)) return
    clearTimeout(this.#timer)
    this.#timer = setTimeout(this.#onChange, QUIET_MS).unref()
  }
}
