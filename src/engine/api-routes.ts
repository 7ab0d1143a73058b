import { LRUCache } from 'lru-cache'
import { matcherOf, type PatternMatcher } from '../compiler/api-pattern.ts'
import type { Manifest } from '../compiler/manifest.ts'
import type { PageRoute } from './routes.ts'
import type { Site } from './site.ts'

/** An `<api>` that a path matches. With no `index`, it is only for other methods, which `allow` lists. */
export interface ApiMatch {
  index: number | undefined
  values: Record<string, string>
  allow: string[]
}

const MENTIONS_API = /<api[\s/]|data-webdyne-api\b/i
const matchers = new WeakMap<Manifest, PatternMatcher[]>()

/** `rest` is the path below the page's own, and `path` the whole of it. A pattern may spell either. */
export function matchApi(manifest: Manifest, rest: string, path: string, method: string): ApiMatch | undefined {
  const tests = matchers.get(manifest) ?? manifest.apis.map(({ pattern }) => matcherOf(pattern))
  matchers.set(manifest, tests)
  const allow = new Set<string>()
  for (const [index, { methods }] of manifest.apis.entries()) {
    const values = tests[index](rest) ?? tests[index](path)
    if (values && (!methods || methods.includes(method))) return { index, values, allow: [] }
    if (values) for (const each of methods ?? []) allow.add(each)
  }
  return allow.size > 0 ? { index: undefined, values: {}, allow: [...allow] } : undefined
}

/** Finds the page whose `<api>` answers a path that names no file. None of a page's code runs for this. */
export class ApiRoutes {
  readonly #site: Site
  /** When each page was last seen to have no `<api>`. Every request that is not for a page asks about the root's index. */
  readonly #without: LRUCache<string, number>

  constructor(site: Site) {
    this.#site = site
    this.#without = new LRUCache({ max: site.settings.cacheMax })
  }

  find(path: string, method: string, time: number): { route: PageRoute; rest: string } | undefined {
    let otherMethod: { route: PageRoute; rest: string } | undefined
    for (const route of this.#site.routes.apiCandidates(path)) {
      const found = { route, rest: route.rest }
      try {
        const manifest = this.#manifestOf(route.file, time)
        const match = manifest && matchApi(manifest, route.rest, path, method)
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

  #manifestOf(file: string, time: number): Manifest | undefined {
    const { settings, sources, templates } = this.#site
    if (time - (this.#without.get(file) ?? Number.NEGATIVE_INFINITY) < settings.checkInterval) return undefined
    const manifest = MENTIONS_API.test(sources.read(file).source.text)
      ? templates.compiled(file, time).manifest
      : undefined
    if (manifest?.apis.length) return manifest
    this.#without.set(file, time)
    return undefined
  }
}
