import { createEntry } from './entry.ts'
import { CacheFolder } from './folder.ts'
import { ROOT } from './keys.ts'
import { MAX_PURGE_MARKS } from './limits.ts'
import { createMark, ScopeMap } from './marks.ts'
import type { Report } from './reporter.ts'

const COUNT_EVERY = 128

/** The marks of purges in `cacheDir`. */
export class DiskMarks {
  /** Marks that the disk refused. The output that they purge is still there, so this process goes on heeding them. */
  readonly unwritten = new ScopeMap<string>()
  readonly #folder: CacheFolder
  #writes = 0

  constructor(cacheDir: string, report: Report) {
    this.#folder = new CacheFolder(cacheDir, 'purge', report)
  }

  /** A mark that cannot be read may be news, so a new one takes its place. */
  read(scope: string): string | undefined {
    const entry = this.#folder.read(scope)
    return entry === null ? this.renew(scope) : (entry?.metadata.mark as string | undefined)
  }

  renew(scope: string): string | undefined {
    const mark = createMark()
    return this.#save(scope, mark) ? mark : undefined
  }

  write(scope: string, mark: string): void {
    if (this.#save(scope, mark)) this.unwritten.delete(scope)
    else this.unwritten.set(scope, mark)
  }

  /** Removes all marks if there are too many, and says so. The caller must then purge everything. */
  clearIfCrowded(): boolean {
    if (this.#writes++ % COUNT_EVERY !== 0 || this.#folder.count() <= MAX_PURGE_MARKS) return false
    // In case this process dies halfway.
    this.renew(ROOT)
    this.#folder.clear()
    return true
  }

  #save(scope: string, mark: string): boolean {
    return this.#folder.writeSync(createEntry('purge', scope, { mark }, Buffer.alloc(0)))
  }
}
