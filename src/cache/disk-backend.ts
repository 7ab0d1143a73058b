import type { Backend, Snapshot } from './backend.ts'
import { createEntry, type Entry } from './entry.ts'
import { CacheFolder } from './folder.ts'
import { TOKEN_TTL_MS } from './keyv-backend.ts'
import { MAX_PURGED_PATHS, OUTPUT_BACKLOG, OUTPUT_ON_DISK } from './limits.ts'
import { createToken, ROOT, ScopeMap, timeOf } from './purges.ts'
import type { Report } from './reporter.ts'
import { WriteQueue } from './write-queue.ts'

/** The token files are counted once in this many purges. */
const COUNT_EVERY = 128

/** Output and purge tokens in `cacheDir`. */
export class DiskBackend implements Backend {
  readonly isAsync = false
  readonly maxAge = Infinity
  readonly #output: CacheFolder
  readonly #tokens: CacheFolder
  readonly #writes: WriteQueue
  readonly #unsaved = new ScopeMap<string>()
  #purgeCount = 0
  #isClosed = false

  constructor(cacheDir: string, report: Report) {
    this.#output = new CacheFolder(cacheDir, 'output', report)
    this.#tokens = new CacheFolder(cacheDir, 'purge', report)
    this.#writes = new WriteQueue(this.#output, OUTPUT_ON_DISK, OUTPUT_BACKLOG)
  }

  read(key: string, scopes: string[], known: Entry | undefined, shared: Snapshot | undefined): Snapshot {
    const entry = this.#output.read(key, known) ?? undefined
    const tokens = scopes.map((scope, depth) => {
      const found = this.#tokens.read(scope)
      // A token that is damaged, or a folder that was emptied, may have lost a purge. So older output is dropped.
      const isLost = found === null || (!found && scope === ROOT && !shared)
      const token = isLost ? this.#save(scope, createToken()) : (found?.metadata.mark as string | undefined)
      if (!shared || !token) return token
      // Other machines cannot see this disk, so its token counts only for a purge that the `cacheStore` has missed.
      const inStore = shared.tokens[depth]
      return timeOf(token) > (inStore ? timeOf(inStore) : Date.now() - TOKEN_TTL_MS) ? token : undefined
    })
    return { entry, tokens, unsaved: this.#unsaved.valuesFor(scopes) }
  }

  write(entry: Entry): undefined {
    if (!this.#isClosed) this.#writes.add(entry)
  }

  purge(scope: string, token: string): void {
    const isFull = this.#purgeCount++ % COUNT_EVERY === 0 && this.#tokens.names().length > MAX_PURGED_PATHS
    if (isFull) {
      // Everything is purged first, in case this process dies while it removes the tokens.
      this.#save(ROOT, createToken())
      this.#tokens.clear()
    }
    const purged = isFull ? ROOT : scope
    if (this.#save(purged, token)) this.#unsaved.delete(purged)
    else this.#unsaved.set(purged, token)
  }

  close(): Promise<void> {
    this.#isClosed = true
    return this.#writes.settled()
  }

  /** Returns the token if it was written. */
  #save(scope: string, token: string): string | undefined {
    return this.#tokens.writeSync(createEntry('purge', scope, { mark: token }, Buffer.alloc(0))) ? token : undefined
  }
}
