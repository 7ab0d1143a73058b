import type { CacheHandler, Extension } from '../extension-api.ts'
import { assertFunction } from './arguments.ts'

/**
 * Gives every page a cache handler, unless it has its own. It governs only what is marked static.
 *
 * @example chain: [staticPages(), cacheHandler((self) => (self.user() ? false : undefined))]
 */
export function cacheHandler(handler: CacheHandler): Extension {
  assertFunction(handler, 'cacheHandler', '(self) => self.params.page')
  return {
    name: 'cache-handler',
    page(flags) {
      flags.cache = handler
    },
  }
}
