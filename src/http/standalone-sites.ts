import { LRUCache } from 'lru-cache'
import { type Options, resolveOptions } from '../options/index.ts'
import { Site } from '../pipeline/site.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { expressApp } from './express.ts'

const MAX_SITES = 32

interface Entry {
  site: Site
  /** The renders under way, and one more while the site is in the cache. */
  users: number
}

const release = (entry: Entry): void => {
  if (--entry.users === 0) void entry.site.close()
}

const ids = new WeakMap<object, number>()
let lastId = 0

/** A JSON replacer for the key of a site's options. Extensions, stores and functions count by identity, the rest by value. */
function byIdentity(key: string, value: unknown): unknown {
  const isExtensionOrStore = typeof value === 'object' && value !== null && /^(?:\d+|cacheStore)$/.test(key)
  if (typeof value !== 'function' && !isExtensionOrStore) return value
  if (!ids.has(value as object)) ids.set(value as object, ++lastId)
  return { id: ids.get(value as object) }
}

/** The sites behind rendering without a server, by their options, so that calls share what has been compiled. */
export class StandaloneSites {
  readonly #entries = new LRUCache<string, Entry>({ max: MAX_SITES, dispose: release })

  use<T>(options: Options, defaultRoot: string, work: (site: Site) => Awaitable<T>): Awaitable<T> {
    const isEmpty = Object.keys(options).length === 0
    const key = `${options.root === undefined ? defaultRoot : process.cwd()}\0${isEmpty ? '' : JSON.stringify(options, byIdentity)}`
    let entry = this.#entries.get(key)
    if (!entry) {
      // With no root given, nothing is being served, so no file is an asset.
      const settings = resolveOptions(
        options.root === undefined ? { assets: false, ...options, root: defaultRoot } : options,
      )
      entry = { site: new Site(settings, expressApp), users: 1 }
      this.#entries.set(key, entry)
    }
    const result = work(entry.site)
    if (!(result instanceof Promise)) return result
    entry.users++
    return result.finally(() => release(entry))
  }
}
