import type { IncomingMessage, ServerResponse } from 'node:http'
import { assertRoot, type Options, resolveOptions } from '../options/index.ts'
import { Site } from '../pipeline/site.ts'
import { dispatch } from './dispatch.ts'
import { expressApp } from './express.ts'

/** Works in Express 4 and 5, and as a plain `node:http` handler if given a `next`. */
export interface Middleware {
  (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): void
  /** Stops the requests that are waiting, ends event streams, closes the extensions and finishes the cache's writes. */
  close(): Promise<void>
}

/**
 * Serves a folder of `.psp` pages. A bad option throws here.
 *
 * @example express().use(webdyne({ root: 'pages' })).listen(3000)
 */
export function webdyne(options?: Options): Middleware {
  const settings = resolveOptions(options)
  assertRoot(settings)
  const site = new Site(settings, expressApp)
  function webdyne(req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): void {
    dispatch(site, req, res, next)
  }
  return Object.assign(webdyne, { close: () => site.close() })
}
