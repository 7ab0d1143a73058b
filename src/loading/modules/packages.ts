import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { fromNamespace, fromRequired, type Loaded } from './value-module.ts'

const require = createRequire(import.meta.url)

/** It has top-level `await`, or the host is in the middle of importing it, or `require` of ES modules is off. */
const NEEDS_IMPORT = new Set([
  'ERR_REQUIRE_ASYNC_MODULE',
  'ERR_REQUIRE_CYCLE_MODULE',
  'ERR_REQUIRE_ESM',
  'ERR_REQUIRE_ESM_RACE_CONDITION',
  'ERR_INTERNAL_ASSERTION',
])

const importUrl = async (url: string): Promise<Loaded> => fromNamespace(await import(url))

/** Has Node load a file, a built-in or a `data:` URL, so that the host sees the same instance. */
export function loadWithNode(id: string): Loaded | Promise<Loaded> {
  if (id.startsWith('data:')) return importUrl(id)
  try {
    return fromRequired(require(id))
  } catch (error) {
    if (!NEEDS_IMPORT.has(Object(error).code)) throw error
    return importUrl(pathToFileURL(id).href)
  }
}
