import { basename, dirname } from 'node:path'
import { realPathOf } from '../loading/files.ts'
import type { Settings } from '../options/index.ts'
import { followLinks } from '../options/root.ts'
import { Exposure } from './exposure.ts'
import type { Folders, Listing } from './folders.ts'
import { Table, withoutPsp } from './table.ts'
import type { ApiCandidate, ErrorPageName, PageRoute, Route } from './types.ts'
import { type Step, Walker } from './walk.ts'

export type { ApiCandidate, AssetRoute, PageRoute, Route } from './types.ts'

const MAX_REMEMBERED = 2000
const MAX_REMEMBERED_LENGTH = 512
const NONE: readonly ApiCandidate[] = Object.freeze([])

function remember<Value>(memory: Map<string, Value>, key: string, value: Value): Value {
  if (memory.size >= MAX_REMEMBERED) memory.clear()
  if (key.length <= MAX_REMEMBERED_LENGTH) memory.set(key, value)
  return value
}

/**
 * Maps URL paths to files. A URL's text is only ever looked up among the names that a folder lists, and never becomes
 * part of a file's path, so no spelling can reach anything else. Each `urlPath` is below the mount and still encoded.
 */
export class Routes {
  /** Does not hold the site, which the modules that keep this function may outlive. */
  readonly isAsset: Exposure['isAsset']
  readonly #settings: Settings
  readonly #folders: Folders
  readonly #onDeploy: (() => void) | undefined
  readonly #exposure: Exposure
  #tables = new WeakMap<Listing, Table>()
  readonly #walker = new Walker((directory) => this.#tableOf(directory))
  /** These hold for one round. Misses are not kept: they are endless, and cheap to work out. */
  readonly #hits = new Map<string, Route>()
  readonly #realPaths = new Map<string, string>()
  #start: Step | undefined
  #round = 0

  /** `onDeploy` is called when a link that leads to the root or to `lib` has been switched. */
  constructor(settings: Settings, folders: Folders, onDeploy?: () => void) {
    this.#onDeploy = onDeploy
    this.#settings = settings
    this.#folders = folders
    this.#exposure = new Exposure(settings)
    this.isAsset = this.#exposure.isAsset
  }

  find(urlPath: string): Route | undefined {
    const start = this.#refresh()
    const hit = this.#hits.get(urlPath)
    if (hit) return hit
    if (urlPath === '') return start.table.index && { kind: 'add-slash' }
    const route = urlPath[0] === '/' ? this.#walker.find(start, urlPath, 1, false) : undefined
    return route && remember(this.#hits, urlPath, route)
  }

  /** The pages that may hold an `<api pattern>` for a path that `find` does not know, the most specific first. */
  apiCandidates(urlPath: string): readonly ApiCandidate[] {
    const found: ApiCandidate[] = []
    if (urlPath[0] === '/') this.#walker.collect(this.#refresh(), urlPath, 1, found)
    return found.length > 0 ? found : NONE
  }

  /** As `find`, but `[...path]` counts too. It is for a path that neither a file nor an `<api>` answers. */
  findWithCatchAlls(urlPath: string): Route | undefined {
    return urlPath[0] === '/' ? this.#walker.find(this.#refresh(), urlPath, 1, true) : undefined
  }

  /** The page of that name in or above `from`, which is a route's `folder` or a URL path. */
  nearest(name: ErrorPageName, from: string): PageRoute | undefined {
    return this.#walker.nearest(this.#refresh().table, name, from)
  }

  /** The folder that picks a file's chain: `/` for a file outside the root. */
  folderOf(file: string): string {
    const real = this.#realPathOf(file)
    return this.#exposure.folderOf(real)
  }

  /** A route for any page, even one that no URL reaches. */
  routeOf(page: string): PageRoute {
    const file = this.#realPathOf(page)
    const folder = this.#exposure.folderOf(file)
    const name = basename(file).normalize()
    const siblings = () => this.#folders.list(dirname(file))
    const { documentDefault } = this.#settings
    const isIndex = documentDefault.includes(name) && documentDefault.find((other) => siblings().has(other)) === name
    const path = `${folder === '/' ? '' : folder}/${isIndex ? '' : withoutPsp(name)}`
    return { kind: 'page', file, folder, path, params: undefined }
  }

  #refresh(): Step {
    const round = this.#folders.round()
    if (this.#start && round === this.#round) return this.#start
    this.#round = round
    this.#hits.clear()
    this.#realPaths.clear()
    if (followLinks(this.#settings)) {
      this.#exposure.update(this.#settings)
      this.#tables = new WeakMap()
      this.#onDeploy?.()
    }
    this.#start = { table: this.#tableOf(this.#settings.root), names: [], params: undefined, links: 0 }
    return this.#start
  }

  #realPathOf(file: string): string {
    this.#refresh()
    return this.#realPaths.get(file) ?? remember(this.#realPaths, file, realPathOf(file))
  }

  #tableOf(directory: string): Table {
    const listing = this.#folders.list(directory)
    let table = this.#tables.get(listing)
    if (!table) {
      table = new Table(directory, listing, this.#exposure, this.#settings.documentDefault)
      this.#tables.set(listing, table)
    }
    return table
  }
}
