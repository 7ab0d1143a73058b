import { randomUUID } from 'node:crypto'

/** A message for the visitor's next page. */
export interface Flash {
  message: string
  kind: string
}

/** The id lets a save remove what its request has shown, and keep what other requests have added. */
export type StoredFlash = Flash & { id: string }

/** Past this many unread messages, the oldest are dropped. */
const MAX_FLASHES = 100

/** The flash messages as one request sees them. */
export class Flashes {
  /** Never changed in place, since other requests may share it. */
  stored: StoredFlash[] | undefined
  #added: StoredFlash[] = []
  #shown: string[] = []

  get hasRemovals(): boolean {
    return this.#shown.length > 0
  }

  get hasAdditions(): boolean {
    return this.#added.length > 0
  }

  add(flash: Flash): void {
    this.#added.push({ id: randomUUID().slice(0, 8), ...flash })
  }

  /** The unread messages, which then count as shown. */
  take(): Flash[] {
    const unread = this.unread() ?? []
    this.#shown.push(...unread.map(({ id }) => id))
    this.#added = []
    return unread.map(({ message, kind }) => ({ message, kind }))
  }

  unread(): StoredFlash[] | undefined {
    return this.#patch()(this.stored)
  }

  /** Hands over the changes, to be saved. */
  takeChanges(): (stored: StoredFlash[] | undefined) => StoredFlash[] | undefined {
    const patch = this.#patch()
    this.stored = patch(this.stored)
    this.#added = []
    this.#shown = []
    return patch
  }

  #patch(added = this.#added, shown = this.#shown) {
    return (stored: StoredFlash[] = []) => {
      // A host's session may have been given the additions already.
      const kept = stored.filter(({ id }) => !shown.includes(id) && !added.some((each) => each.id === id))
      return kept.length + added.length > 0 ? [...kept, ...added].slice(-MAX_FLASHES) : undefined
    }
  }
}
