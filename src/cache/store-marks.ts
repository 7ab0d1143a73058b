import { digestOf } from './entry.ts'
import { ROOT } from './keys.ts'
import { SHARED_MARK_LIFE_MS, SHARED_ROOT_MARK_LIFE_MS } from './limits.ts'
import { createMark, ScopeMap } from './marks.ts'
import { RETRY_MS, type StoreLink, storeKey } from './store-link.ts'

const keyOf = (scope: string): string => storeKey('purge', digestOf(scope))

/** The marks of purges in the `cacheStore`. */
export class StoreMarks {
  /** Marks that the store has not confirmed. This process heeds them, and tries again until it has. */
  readonly unsent = new ScopeMap<string>()
  readonly #link: StoreLink
  #founding: Promise<string | undefined> | undefined
  #retry: NodeJS.Timeout | undefined
  #isClosed = false

  constructor(link: StoreLink) {
    this.#link = link
  }

  /** The mark of each scope, from the root down. Rejects if the store does. */
  async read(scopes: string[]): Promise<Array<string | undefined>> {
    const marks = await Promise.all(scopes.map((scope) => this.#link.get(keyOf(scope))))
    // A store without a root mark is new or was emptied. It may have lost purges, so nothing from before counts.
    marks[0] ??= await this.#found()
    return marks
  }

  async write(scope: string, mark: string): Promise<void> {
    this.unsent.set(scope, mark)
    await this.#send(scope, mark, mark)
    this.#retryLater()
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#retry)
    await this.#resend()
  }

  #found(): Promise<string | undefined> {
    this.#founding ??= this.#link
      .attempt(async () => {
        // Keyv can hide a failed read altogether. So see that reads work, and look again, before dropping everything.
        const probe = storeKey('probe')
        await this.#link.set(probe, 'up', 60_000)
        if ((await this.#link.get(probe)) === undefined) return undefined
        return (await this.#link.get(keyOf(ROOT))) ?? this.#save(ROOT, createMark())
      })
      .finally(() => {
        this.#founding = undefined
      })
    return this.#founding
  }

  /** Gives what the store then holds: an adapter may fail without saying so. */
  async #save(scope: string, mark: string): Promise<string | undefined> {
    const key = keyOf(scope)
    await this.#link.set(key, mark, scope === ROOT ? SHARED_ROOT_MARK_LIFE_MS : SHARED_MARK_LIFE_MS)
    return this.#link.get(key)
  }

  async #send(scope: string, mark: string, unsent: string): Promise<boolean> {
    const isSaved = (await this.#link.attempt(() => this.#save(scope, mark))) === mark
    if (isSaved && this.unsent.get(scope) === unsent) this.unsent.delete(scope)
    return isSaved
  }

  async #resend(): Promise<void> {
    // With a new mark: the old one could overwrite a later purge's, and so revive output that had noted it.
    for (const [scope, unsent] of [...this.unsent]) if (!(await this.#send(scope, createMark(), unsent))) return
  }

  #retryLater(): void {
    if (this.unsent.size === 0 || this.#isClosed) return
    this.#retry ??= setTimeout(async () => {
      await this.#resend()
      this.#retry = undefined
      this.#retryLater()
    }, RETRY_MS).unref()
  }
}
