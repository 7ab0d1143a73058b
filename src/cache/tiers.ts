import type { KeyvLike } from '../options/index.ts'
import { VERSION } from '../version.ts'
import { byRank, type Copy, copyFrom } from './copy.ts'
import { DiskMarks } from './disk-marks.ts'
import type { Entry } from './entry.ts'
import { CacheFolder } from './folder.ts'
import { pathOf, ROOT, scopesOf } from './keys.ts'
import { OUTPUT_BACKLOG, OUTPUT_ON_DISK, SHARED_MARK_LIFE_MS, SHARED_OUTPUT_LIFE_MS } from './limits.ts'
import { createMark, timeOf } from './marks.ts'
import type { Report } from './reporter.ts'
import { StoreLink, TIMEOUT_MS, withTimeout } from './store-link.ts'
import { StoreMarks } from './store-marks.ts'
import { StoreOutput } from './store-output.ts'
import { WriteQueue } from './write-queue.ts'

/** What the `cacheStore` holds for a key. */
export interface StoreAnswer {
  entry: Entry | undefined
  marks: Array<string | undefined>
  /** This process's marks that were on their way to the store when it was asked. */
  unsent: string[]
}

/** What every tier holds for a key. */
export interface Survey {
  /** The latest first. */
  copies: Copy[]
  /** The marks that a copy must have noted. */
  marks: string[]
  onDisk: Copy | undefined
  inStore: Copy | undefined
}

function openDisk(cacheDir: string, report: Report) {
  const folder = new CacheFolder(cacheDir, 'output', report)
  const writes = new WriteQueue(folder, OUTPUT_ON_DISK, OUTPUT_BACKLOG)
  return { folder, writes, marks: new DiskMarks(cacheDir, report) }
}

function openStore(cacheStore: KeyvLike, report: Report) {
  const link = new StoreLink(cacheStore, report)
  return { link, output: new StoreOutput(link), marks: new StoreMarks(link) }
}

/** The tiers below memory, which other processes share: `cacheDir` and `cacheStore`. Either may be absent. */
export class Tiers {
  readonly #disk: ReturnType<typeof openDisk> | undefined
  readonly #store: ReturnType<typeof openStore> | undefined
  #isClosed = false

  constructor(cacheDir: string | undefined, cacheStore: KeyvLike | undefined, report: Report) {
    this.#disk = cacheDir ? openDisk(cacheDir, report) : undefined
    this.#store = cacheStore ? openStore(cacheStore, report) : undefined
  }

  get isStoreUp(): boolean {
    return this.#store?.link.isUp ?? false
  }

  endOf({ output, rank }: Copy): number {
    return Math.min(output.expires ?? Infinity, this.#store ? rank + SHARED_OUTPUT_LIFE_MS : Infinity)
  }

  /** Never rejects, nor takes long: a store that fails has no answer. */
  async askStore(name: string, held: Copy | undefined): Promise<StoreAnswer | undefined> {
    const store = this.#store
    return store?.link.attempt(async () => {
      const scopes = scopesOf(pathOf(name))
      const unsent = store.marks.unsent.along(scopes)
      const [entry, marks] = await Promise.all([store.output.read(name, held?.entry), store.marks.read(scopes)])
      return { entry, marks, unsent }
    })
  }

  survey(name: string, held: Copy | undefined, answer?: StoreAnswer): Survey {
    const copyOf = (entry: Entry | null | undefined) => {
      if (entry?.version !== VERSION) return undefined
      return entry === held?.entry ? held : copyFrom(entry)
    }
    const onDisk = copyOf(this.#disk?.folder.read(name, held?.entry))
    const inStore = copyOf(answer?.entry)
    // The sort is stable, so of equal copies the one in memory comes first.
    const copies = [...new Set([held, onDisk, inStore])].filter((copy) => copy !== undefined).sort(byRank)
    return { copies, marks: this.#marksOn(scopesOf(pathOf(name)), answer), onDisk, inStore }
  }

  /** Writes the copy to each tier that holds nothing as late. The promise is that of the store's write. */
  publish(copy: Copy, { onDisk, inStore }: Survey): Promise<unknown> | undefined {
    if (this.#isClosed) return undefined
    if (!onDisk || byRank(copy, onDisk) < 0) this.#disk?.writes.add(copy.entry)
    if (inStore && byRank(copy, inStore) >= 0) return undefined
    return this.#store?.output.write(copy.entry, this.endOf(copy) - Date.now())
  }

  /** Counts for surveys from the moment of the call. */
  async purge(scope: string): Promise<void> {
    const purged = this.#disk?.marks.clearIfCrowded() ? ROOT : scope
    const mark = createMark()
    this.#disk?.marks.write(purged, mark)
    await this.#store?.marks.write(purged, mark)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    const sent = Promise.all([this.#store?.output.settled(), this.#store?.marks.close()])
    await Promise.allSettled([this.#disk?.writes.settled(), withTimeout(TIMEOUT_MS, sent)])
    this.#store?.link.close()
  }

  #marksOn(scopes: string[], answer: StoreAnswer | undefined): string[] {
    const inStore = answer?.marks ?? []
    return [
      ...scopes.flatMap((scope, depth) => [inStore[depth], this.#markOnDisk(scope, inStore[depth])]),
      ...(this.#disk?.marks.unwritten.along(scopes) ?? []),
      ...(answer?.unsent ?? this.#store?.marks.unsent.along(scopes) ?? []),
    ].filter((mark) => mark !== undefined)
  }

  #markOnDisk(scope: string, inStore: string | undefined): string | undefined {
    const marks = this.#disk?.marks
    const mark = marks?.read(scope)
    // A folder without a root mark is new or was emptied. It may have lost purges, so nothing from before counts.
    if (!this.#store) return mark ?? (scope === ROOT ? marks?.renew(ROOT) : undefined)
    // Other machines cannot see this disk, so its mark counts only for a purge that the store seems to have missed.
    const knownUntil = inStore ? timeOf(inStore) : Date.now() - SHARED_MARK_LIFE_MS
    return mark && timeOf(mark) > knownUntil ? mark : undefined
  }
}
