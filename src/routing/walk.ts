import { nameOf } from './segment.ts'
import type { FileTarget, FolderTarget, Table } from './table.ts'
import type { ApiCandidate, ErrorPageName, PageRoute, Route } from './types.ts'

type Params = PageRoute['params']

/** How far a URL path has led. */
export interface Step {
  readonly table: Table
  /** Decoded, up to and with its last slash. */
  readonly path: string
  readonly params: Params
  readonly links: number
}

/** Links can form a loop, in which a long URL would branch without end. */
const MAX_LINKS = 8
const ADD_SLASH: Route = Object.freeze({ kind: 'add-slash' })

const withParam = (params: Params, name: string, value: string): Params => Object.freeze({ ...params, [name]: value })

const routeTo = ({ kind, file, folder }: FileTarget, path: string, params: Params): Route =>
  kind === 'page' ? { kind, file, folder, path, params } : { kind, file, folder, path }

const candidateOf = ({ file, folder }: FileTarget, path: string, params: Params, rest: string): ApiCandidate => ({
  kind: 'page',
  file,
  folder,
  path,
  params,
  rest,
})

/** What `[id]` stands for in `7.json`, given the suffix `.json`. */
function valueIn(name: string, suffix: string): string | undefined {
  const value = name.endsWith(suffix) ? name.slice(0, name.length - suffix.length) : ''
  return value === '' || value === '.' || value === '..' ? undefined : value
}

/** Follows URL paths through folders' tables. `at` is where the part that has not been followed yet starts. */
export class Walker {
  readonly #tableOf: (directory: string) => Table

  constructor(tableOf: (directory: string) => Table) {
    this.#tableOf = tableOf
  }

  find(step: Step, url: string, at: number): Route | undefined {
    const { table } = step
    if (at === url.length) return table.index && routeTo(table.index, step.path, step.params)
    const end = url.indexOf('/', at)
    const name = nameOf(end === -1 ? url.slice(at) : url.slice(at, end))
    if (name === undefined) return undefined

    const file = end === -1 ? table.file(name) : undefined
    if (file) return routeTo(file, step.path + file.name, step.params)
    const folder = table.folders.get(name)
    const below = folder && this.#findBelow(this.#enter(step, folder, name), url, end)
    if (below) return below

    if (end === -1) {
      for (const page of table.filePatterns) {
        const value = valueIn(name, page.suffix)
        if (value) return routeTo(page, step.path + name, withParam(step.params, page.param, value))
      }
    }
    for (const pattern of table.folderPatterns) {
      const route = this.#findBelow(this.#enter(step, pattern, name, pattern.param), url, end)
      if (route) return route
    }
    return undefined
  }

  /** Adds the pages along the path: the deepest first, and exact names before patterns. */
  collect(step: Step | undefined, url: string, at: number, found: ApiCandidate[]): void {
    if (!step) return
    const { table, path, params } = step
    const end = url.indexOf('/', at)
    const name = end === -1 ? undefined : nameOf(url.slice(at, end))
    if (name !== undefined) {
      const folder = table.folders.get(name)
      if (folder) this.collect(this.#enter(step, folder, name), url, end + 1, found)
      const file = table.file(name)
      if (file?.kind === 'page') found.push(candidateOf(file, path + file.name, params, url.slice(end)))
      for (const pattern of table.folderPatterns) {
        this.collect(this.#enter(step, pattern, name, pattern.param), url, end + 1, found)
      }
      for (const page of table.filePatterns) {
        const value = valueIn(name, page.suffix)
        if (value) found.push(candidateOf(page, path + name, withParam(params, page.param, value), url.slice(end)))
      }
    }
    if (table.index?.kind === 'page') found.push(candidateOf(table.index, path, params, url.slice(at - 1)))
  }

  /** `from` is a folder's path or a URL's, so each name is tried as written and then decoded. */
  nearest(root: Table, page: ErrorPageName, from: string): PageRoute | undefined {
    let table = root
    let found = table.errorPages.get(page)
    for (let at = 1; at < from.length; ) {
      const slash = from.indexOf('/', at)
      const segment = slash === -1 ? from.slice(at) : from.slice(at, slash)
      const name = nameOf(segment)
      const folder =
        table.folders.get(segment) ??
        (name === undefined || name === segment ? undefined : table.folders.get(name)) ??
        table.folderPatterns.find((pattern) => pattern.name === segment) ??
        (name === undefined || slash === -1 ? undefined : table.folderPatterns.at(0))
      if (!folder) break
      table = this.#tableOf(folder.directory)
      found = table.errorPages.get(page) ?? found
      at += segment.length + 1
    }
    return found
  }

  #findBelow(step: Step | undefined, url: string, slash: number): Route | undefined {
    if (!step) return undefined
    return slash === -1 ? step.table.index && ADD_SLASH : this.find(step, url, slash + 1)
  }

  #enter(from: Step, folder: FolderTarget, name: string, param?: string): Step | undefined {
    const links = from.links + Number(folder.isLink)
    if (links > MAX_LINKS) return undefined
    const params = param ? withParam(from.params, param, name) : from.params
    return { table: this.#tableOf(folder.directory), path: `${from.path}${name}/`, params, links }
  }
}
