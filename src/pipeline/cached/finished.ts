import { LRUCache } from 'lru-cache'
import { FINISHED_IN_MEMORY } from '../../cache/limits.ts'
import type { Output } from '../../html/output.ts'
import type { Content } from '../answer.ts'
import type { CachedBody } from './render.ts'

/** The last final bytes of each cached page, after layouts and filters. Bounded by size, since a layout may be large. */
const finished = new LRUCache<string, Buffer>({
  max: FINISHED_IN_MEMORY.count,
  maxSize: FINISHED_IN_MEMORY.bytes,
  sizeCalculation: ({ length }) => length + 1,
})

/**
 * The answer for a cached page that layouts or filters have changed. When it comes out the same twice running, its
 * bytes are reused, and so are hashed and compressed only once.
 */
export function cachedContent(answer: Content, page: CachedBody, isFragment: boolean): Content {
  const key = isFragment ? `fragment ${page.key}` : page.key
  const body = (answer.body as Output).toBuffer()
  const last = finished.get(key)
  if (last?.equals(body)) return { ...answer, body: last, reuse: 'ready' }
  // Copy it: `body` is a slice of a shared buffer, which would otherwise stay in memory.
  finished.set(key, Buffer.from(body))
  return { ...answer, body, reuse: 'tagged' }
}
