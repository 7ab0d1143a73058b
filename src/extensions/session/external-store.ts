import { setTimeout } from 'node:timers/promises'
import { withTimeout } from '../../timeout.ts'
import { codeOf, storeTooSlow } from './errors.ts'
import { withLock } from './lock.ts'
import type { SessionStore } from './options.ts'
import { type Change, createCookie, END, type SessionRecord, type Store } from './record.ts'

const TIMEOUT_MS = 2000
/** How long a request waits for a store that has stopped answering. */
const PROBE_MS = 100
const TOMBSTONE_LIFE_MS = 5 * 60_000

/** How long a save goes on trying while other machines keep saving first. */
const RETRY_FOR_MS = 10_000

/** The key under which a store of ours has its `AtomicStore`. */
export const ATOMIC = Symbol('atomic')

export interface AtomicStore {
  /** Reads a record. `commit` replaces it, or removes it for undefined, and gives false if it has changed since. */
  edit(
    id: string,
  ): Promise<{ record: SessionRecord | undefined; commit(next: SessionRecord | undefined): Promise<boolean> }>
  close(): Promise<void>
}

const tombstoneOf = (id: string): string => `${id}-ended`

/** Calls a store's method, which takes a callback but may also throw or reject. */
function promised(call: (done: (error?: unknown, value?: unknown) => void) => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const result = call((error, value) => (error ? reject(error) : resolve(value)))
    if (result instanceof Promise) result.catch(reject)
  })
}

const adapters = new WeakMap<SessionStore, ExternalStore>()

/** Sessions in an express-session store. No call waits long, and while the store hangs, few are made. */
export class ExternalStore implements Store {
  readonly #store: SessionStore & { [ATOMIC]?: AtomicStore }
  #timeout = TIMEOUT_MS
  #isHanging = false
  #probe: Promise<unknown> | undefined

  /** Gives up well before the page's `timeout`, which would also fail pages that do not use the session. */
  static of(store: SessionStore, timeout: number): ExternalStore {
    const adapter = adapters.get(store) ?? new ExternalStore(store)
    adapters.set(store, adapter)
    adapter.#timeout = Math.min(adapter.#timeout, timeout / 2)
    return adapter
  }

  private constructor(store: SessionStore) {
    this.#store = store
  }

  read(id: string): Promise<SessionRecord | undefined> {
    return this.#ask(() => this.#get(id))
  }

  update(id: string, change: Change): Promise<boolean> {
    const atomic = this.#store[ATOMIC]
    return withLock(id, () => (atomic ? this.#updateAtomically(atomic, id, change) : this.#update(id, change)))
  }

  /** Any other store belongs to whoever passed it in. */
  async close(): Promise<void> {
    await this.#store[ATOMIC]?.close()
  }

  async #updateAtomically(atomic: AtomicStore, id: string, change: Change): Promise<boolean> {
    const giveUpAt = Date.now() + RETRY_FOR_MS
    for (let tries = 0; Date.now() < giveUpAt; tries++) {
      const { record, commit } = await this.#ask(() => atomic.edit(id))
      const next = await change(record)
      if (next === undefined) return false
      if (await this.#ask(() => commit(next === END ? undefined : next))) return next !== END
      await setTimeout(Math.random() * Math.min(2 ** tries, 16))
    }
    throw storeTooSlow()
  }

  /*
   * A store has no locks, so another machine may end the session between the read and the write. Whoever ends one
   * writes a tombstone first, and whoever saves looks for it afterwards. So one of the two removes the session last.
   */
  async #update(id: string, change: Change): Promise<boolean> {
    const current = await this.read(id)
    const next = await change(current)
    if (next === undefined) return false
    return this.#ask(() => (next === END ? this.#end(id) : this.#write(id, next, current !== undefined)))
  }

  async #write(id: string, record: SessionRecord, wasStored: boolean): Promise<boolean> {
    await promised((done) => this.#store.set(id, record as never, done))
    const hasEnded = wasStored && (await this.#get(tombstoneOf(id))) !== undefined
    if (hasEnded) await this.#destroy(id)
    return !hasEnded
  }

  /** A full store refuses the tombstone, but still deletes. That may make room for a second try. */
  async #end(id: string): Promise<false> {
    const tombstone = { cookie: createCookie({ maxAge: TOMBSTONE_LIFE_MS }) }
    const writeTombstone = () => this.#write(tombstoneOf(id), tombstone, false).catch(() => false)
    const hasTombstone = await writeTombstone()
    await this.#destroy(id)
    if (!hasTombstone && (await writeTombstone())) await this.#destroy(id)
    return false
  }

  #destroy(id: string): Promise<unknown> {
    return promised((done) => this.#store.destroy(id, done))
  }

  async #get(id: string): Promise<SessionRecord | undefined> {
    try {
      return ((await promised((done) => this.#store.get(id, done))) as SessionRecord | null) ?? undefined
    } catch (error) {
      // By express-session's contract, this is "no such session".
      if (codeOf(error) === 'ENOENT') return undefined
      throw error
    }
  }

  /** While the store hangs, requests share one short probe, and go on only if that is answered. */
  async #ask<T>(call: () => Promise<T>): Promise<T> {
    if (this.#isHanging) {
      this.#probe ??= this.#wait(Math.min(PROBE_MS, this.#timeout), this.#get('probe')).finally(() => {
        this.#probe = undefined
      })
      await this.#probe
    }
    return this.#wait(this.#timeout, call())
  }

  #wait<T>(milliseconds: number, answer: Promise<T>): Promise<T> {
    // Any answer, however late, shows that the store is back.
    const noted = answer.then((value) => {
      this.#isHanging = false
      return value
    })
    return withTimeout(milliseconds, noted, () => {
      this.#isHanging = true
      return storeTooSlow()
    })
  }
}
