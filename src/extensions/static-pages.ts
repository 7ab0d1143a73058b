import type { Extension } from '../extension-api.ts'
import { assertOptions, isPositive } from './arguments.ts'
import { badArgument } from './errors.ts'

export interface StaticPagesOptions {
  /** For how many seconds output is cached. Default: until the source changes. */
  ttl?: number | undefined
}

/**
 * Makes every page static, unless it says `static="0"`.
 *
 * @example chain: { '/docs': [staticPages({ ttl: 60 })] }
 */
export function staticPages(options: StaticPagesOptions = {}): Extension {
  assertOptions(options, 'staticPages', ['ttl'])
  const { ttl } = options
  if (ttl !== undefined && !isPositive(ttl))
    throw badArgument('The `ttl` of `staticPages()`', 'a number of seconds, above 0')
  return {
    name: 'static-pages',
    page(flags) {
      flags.static = true
      flags.ttl = ttl ?? flags.ttl
    },
  }
}
