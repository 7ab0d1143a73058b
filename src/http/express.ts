import { createRequire } from 'node:module'
import type { Application } from 'express'

let app: Application | undefined

/** Lends its prototypes to requests that did not come through Express. Most never ask, and so never load it. */
export function expressApp(): Application {
  app ??= (createRequire(import.meta.url)('express') as () => Application)()
  return app
}
