import { LRUCache } from 'lru-cache'
import { matcherOf, type PatternMatcher } from '../compiler/api-pattern.ts'
import type { Manifest } from '../compiler/manifest.ts'
import type { Templates } from '../loading/templates.ts'
import type { Settings } from '../options/index.ts'
import type { ApiPath } from '../runtime/context.ts'
import type { PageRoute, Routes } from './routes.ts'

/** An `<api>` that a path matches. With no `index`, it is only for other methods, which `allow` lists. */
export interface ApiMatch {
  index: number | undefined
  values: Record<string, string>
  allow: string[]
}

const matchers = new WeakMap<Manifest, PatternMatcher[]>()

type RouteParams = { readonly params?: Record<string, string> | undefined }

const segmentsOf = (path: string): string[] => path.split('/').filter(Boolean)

/** Whether the pattern starts with the page's own path. `/:id` in `shop.psp` does not, and must not take `shop` for an id. */
function spellsOwnPath(pattern: string, { rest, path }: ApiPath, { params = {} }: RouteParams): boolean {
  const own = segmentsOf(path).length - segmentsOf(rest).length
  const literal = segmentsOf(pattern)
    .slice(0, own)
    .filter((segment) => !/^[:*{]/.test(segment))
  return literal.length >= own - Object.keys(params).length
}

export function matchApi(manifest: Manifest, at: ApiPath, method: string, route: RouteParams): ApiMatch | undefined {
  // At its own path, a page with markup shows that, and leaves to an `<api>` only another method that it names.
  const isPageFirst = at.isExact && manifest.hasContent
  if (isPageFirst && (method === 'GET' || method === 'HEAD')) return undefined
  const tests = matchers.get(manifest) ?? manifest.apis.map(({ pattern }) => matcherOf(pattern))
  matchers.set(manifest, tests)
  const allow = new Set<string>()
  let firstValues: ApiMatch['values'] | undefined
  for (const [index, { pattern, methods }] of manifest.apis.entries()) {
    const test = tests[index]
    const values = test(at.rest) ?? (spellsOwnPath(pattern, at, route) ? test(at.path) : undefined)
    if (!values) continue
    if (methods ? methods.includes(method) : !isPageFirst) return { index, values, allow: [] }
    firstValues ??= values
    for (const each of methods ?? []) allow.add(each)
  }
  return firstValues && !isPageFirst ? { index: undefined, values: firstValues, allow: [...allow] } : undefined
}

/** Finds the page whose `<api>` answers a path that names no file. None of a page's code runs for this. */
export class ApiRoutes {
  readonly #routes: Routes
  readonly #templates: Templates
  readonly #checkInterval: number
  /** When each page was last seen to have no `<api>`. Every request that is not for a page asks about the root's index. */
  readonly #without: LRUCache<string, number>

  constructor({ cacheMax, checkInterval }: Settings, routes: Routes, templates: Templates) {
    this.#routes = routes
    this.#templates = templates
    this.#checkInterval = checkInterval
    this.#without = new LRUCache({ max: cacheMax })
  }

  find(path: string, method: string, time: number): { route: PageRoute; rest: string } | undefined {
    let otherMethod: { route: PageRoute; rest: string } | undefined
    for (const route of this.#routes.apiCandidates(path)) {
      const found = { route, rest: route.rest }
      try {
        const manifest = this.#manifestOf(route.file, time)
        const match = manifest && matchApi(manifest, { rest: route.rest, path, isExact: false }, method, route)
        if (match?.index !== undefined) return found
        if (match) otherMethod ??= found
      } catch {
        // The page shows its own error, unless it is the root's index, which must not fail the host's own routes.
        if (route.path !== '/') return found
        this.#without.set(route.file, time)
      }
    }
    return otherMethod
  }

  /** Whether the page would answer as an API, for a request that is refused before the page is loaded. */
  answers(route: RouteParams & { file: string }, at: ApiPath, method: string, time: number): boolean {
    try {
      const manifest = this.#manifestOf(route.file, time)
      return manifest !== undefined && matchApi(manifest, at, method, route) !== undefined
    } catch {
      return false
    }
  }

  #manifestOf(file: string, time: number): Manifest | undefined {
    if (time - (this.#without.get(file) ?? Number.NEGATIVE_INFINITY) < this.#checkInterval) return undefined
    try {
      const { manifest } = this.#templates.compiled(file, time)
      if (manifest.apis.length > 0) return manifest
    } catch (error) {
      // A faulty page with no `<api>` has nothing to do with this path.
      if (this.#templates.tagNamesIn(file).includes('api')) throw error
    }
    this.#without.set(file, time)
    return undefined
  }
}
