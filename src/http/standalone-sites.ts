import { LRUCache } from 'lru-cache'
import { type Options, resolveOptions } from '../options/index.ts'
import { Site } from '../pipeline/site.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { expressApp } from './express.ts'

const MAX_SITES = 32

interface Held {
  site: Site
  /** The renders under way, and one more while the site is in the cache. */
  users: number
}

const release = (held: Held): void => {
  if (--held.users === 0) void held.site.close()
}

const ids = new WeakMap<object, number>()
let lastId = 0

/** Extensions, stores and functions count by identity, and the rest by value. */
function byIdentity(key: string, value: unknown): unknown {
  const isExtension = /^\d+$/.test(key) && typeof value === 'object' && value !== null
  if (
    typeof value !== 'function' &&
    !isExtension &&
    (key !== 'cacheStore' || typeof value !== 'object' || value === null)
  )
    return value
  if (!ids.has(value as object)) ids.set(value as object, ++lastId)
  return { id: ids.get(value as object) }
}

/** The sites behind rendering without a server, by their options, so that calls share what has been compiled. */
export class StandaloneSites {
  readonly #held = new LRUCache<string, Held>({ max: MAX_SITES, dispose: release })

  use<T>(options: Options, defaultRoot: string, work: (site: Site) => Awaitable<T>): Awaitable<T> {
    const isEmpty = Object.keys(options).length === 0
    const key = `${options.root === undefined ? defaultRoot : process.cwd()}\0${isEmpty ? '' : JSON.stringify(options, byIdentity)}`
    let held = this.#held.get(key)
    if (!held) {
      // With no root given, nothing is being served, so no file is an asset.
      const settings = resolveOptions(
        options.root === undefined ? { assets: false, ...options, root: defaultRoot } : options,
      )
      held = { site: new Site(settings, expressApp), users: 1 }
      this.#held.set(key, held)
    }
    const result = work(held.site)
    if (!(result instanceof Promise)) return result
    const waiting = held
    waiting.users++
    return result.finally(() => release(waiting))
  }
}
