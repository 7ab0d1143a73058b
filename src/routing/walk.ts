import { valuesIn } from './pattern.ts'
import { nameOf } from './segment.ts'
import type { FileTarget, FolderTarget, Match, Table } from './table.ts'
import type { ApiCandidate, ErrorPageName, PageRoute, Route } from './types.ts'

/** How far a URL path has led. */
export interface Step {
  readonly table: Table
  /** The segments so far, decoded. */
  readonly names: readonly string[]
  readonly params: PageRoute['params']
  readonly links: number
}

/** Links can form a loop, in which a long URL would branch without end. */
const MAX_LINKS = 8
const ADD_SLASH: Route = Object.freeze({ kind: 'add-slash' })

const hasSlash = (text: string): boolean => text.includes('/')

const withValues = ({ params }: Step, values: Match['values']): Step['params'] =>
  values ? Object.freeze({ ...params, ...values }) : params

/** `last` is the segments that the file stands for. */
function pageRoute({ file, folder }: FileTarget, step: Step, last: string[], values?: Match['values']): PageRoute {
  const names = [...step.names, ...last]
  const params = withValues(step, values)
  const route = { kind: 'page', file, folder, path: `/${names.join('/')}`, params } as const
  if (!names.some(hasSlash)) return route
  const url = `/${names.map(encodeURIComponent).join('/')}`
  return { ...route, slashed: { url, values: Object.values(params ?? {}).filter(hasSlash) } }
}

function routeTo(target: FileTarget, step: Step, name: string, values?: Match['values']): Route {
  const route = pageRoute(target, step, [name], values)
  return target.kind === 'page' ? route : { kind: 'asset', file: route.file, folder: route.folder, path: route.path }
}

function catchAllRoute(step: Step, rest: string): Route | undefined {
  const names = rest.split('/').map(nameOf)
  if (names.includes(undefined)) return undefined
  const text = names.join('/')
  for (const [page, pattern] of step.table.catchAlls) {
    const values = valuesIn(text, pattern)
    if (values) return pageRoute(page, step, text.split('/'), values)
  }
  return undefined
}

/** Exact names come before patterns, and within each, a folder's pages before the page beside it. */
const apiRankOf = ({ target, values }: Match): number => (values ? 2 : 0) + (target.kind === 'folder' ? 0 : 1)

/** Follows URL paths through folders' tables. `at` is where the part that has not been followed yet starts. */
export class Walker {
  readonly #tableOf: (directory: string) => Table

  constructor(tableOf: (directory: string) => Table) {
    this.#tableOf = tableOf
  }

  find(step: Step, url: string, at: number, withCatchAlls: boolean): Route | undefined {
    const { table } = step
    if (at === url.length) return table.index && routeTo(table.index, step, '')
    const end = url.indexOf('/', at)
    const name = nameOf(end === -1 ? url.slice(at) : url.slice(at, end))
    if (name === undefined) return undefined
    for (const { target, values } of table.matches(name)) {
      if (target.kind === 'folder') {
        const inner = this.#enter(step, target, name, values)
        const route =
          inner && (end === -1 ? inner.table.index && ADD_SLASH : this.find(inner, url, end + 1, withCatchAlls))
        if (route) return route
      } else if (end === -1) return routeTo(target, step, values ? name : target.name, values)
    }
    return withCatchAlls && table.catchAlls.length > 0 ? catchAllRoute(step, url.slice(at)) : undefined
  }

  /** Adds the pages along the path, the deepest first. */
  collect(step: Step | undefined, url: string, at: number, found: ApiCandidate[]): void {
    if (!step) return
    const { table } = step
    const end = url.indexOf('/', at)
    const name = end === -1 ? undefined : nameOf(url.slice(at, end))
    if (name !== undefined) {
      for (const { target, values } of table.matches(name).sort((a, b) => apiRankOf(a) - apiRankOf(b))) {
        if (target.kind === 'folder') this.collect(this.#enter(step, target, name, values), url, end + 1, found)
        else if (target.kind === 'page')
          found.push({ ...pageRoute(target, step, [values ? name : target.name], values), rest: url.slice(end) })
      }
    }
    if (table.index?.kind === 'page') found.push({ ...pageRoute(table.index, step, ['']), rest: url.slice(at - 1) })
  }

  /** `from` is a folder's path or a URL's, so each name is tried as written and then decoded. */
  nearest(root: Table, page: ErrorPageName, from: string): PageRoute | undefined {
    let table = root
    let found = table.errorPages.get(page)
    const segments = from.split('/').slice(1)
    for (const [index, segment] of segments.entries()) {
      const name = nameOf(segment)
      const decoded = name === undefined ? [] : table.matches(name)
      const asWritten = name === segment ? decoded : table.matches(segment)
      const folder = [
        ...asWritten.filter(({ target }) => target.name === segment),
        // The last segment of a URL is a file's name, which no pattern makes a folder.
        ...decoded.filter(({ values }) => !values || index < segments.length - 1),
      ].find(({ target }) => target.kind === 'folder')?.target
      if (folder?.kind !== 'folder') break
      table = this.#tableOf(folder.directory)
      found = table.errorPages.get(page) ?? found
    }
    return found
  }

  #enter(from: Step, folder: FolderTarget, name: string, values: Match['values']): Step | undefined {
    const links = from.links + Number(folder.isLink)
    if (links > MAX_LINKS) return undefined
    return {
      table: this.#tableOf(folder.directory),
      names: [...from.names, name],
      params: withValues(from, values),
      links,
    }
  }
}
