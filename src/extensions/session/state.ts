import { notJson, stateTooLarge } from './errors.ts'

export const MAX_STATE_LENGTH = 2 ** 20

/** JSON would turn these into `{}` without a word. */
function refuseLoss(_key: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set || value instanceof Promise) throw new TypeError('Not plain data')
  return value
}

function toJson(key: string, value: unknown): string | undefined {
  let json: string | undefined
  try {
    json = JSON.stringify(value, refuseLoss)
  } catch (error) {
    throw notJson(key, error)
  }
  if (json === undefined && value !== undefined) throw notJson(key)
  return json
}

type Entries = Map<string, string | undefined>

/** What a request has done to the state. Undefined stands for a deleted key. */
export class Changes {
  readonly entries: Entries = new Map()
  isCleared = false

  get isEmpty(): boolean {
    return !this.isCleared && this.entries.size === 0
  }

  appliedTo(stored: Record<string, unknown> | undefined): Record<string, unknown> {
    const merged = new Map(Object.entries((!this.isCleared && stored) || {}))
    for (const [key, json] of this.entries) {
      if (json === undefined) merged.delete(key)
      else merged.set(key, JSON.parse(json))
    }
    return Object.fromEntries(merged)
  }
}

/** The state as one request sees it. Values go in and out as copies, so each reads as it will on the next request. */
export class State {
  #stored: Record<string, unknown>
  #changes = new Changes()

  constructor(stored: Record<string, unknown> = {}) {
    this.#stored = stored
  }

  get isChanged(): boolean {
    return !this.#changes.isEmpty
  }

  get(key: string): unknown {
    const { entries, isCleared } = this.#changes
    const json = entries.get(key)
    if (json !== undefined) return JSON.parse(json)
    const isStored = !isCleared && !entries.has(key) && Object.hasOwn(this.#stored, key)
    return isStored ? structuredClone(this.#stored[key]) : undefined
  }

  all(): Record<string, unknown> {
    return this.#changes.appliedTo(structuredClone(this.#stored))
  }

  /** Checks all the values, and gives the function that stores them. */
  prepare(values: object): { addsAny: boolean; store(): void } {
    const entries = Object.entries(values).map(([key, value]) => [key, toJson(key, value)] as const)
    const length = JSON.stringify({ ...this.#changes.appliedTo(this.#stored), ...values }).length
    if (length > MAX_STATE_LENGTH) throw stateTooLarge(MAX_STATE_LENGTH)
    return {
      addsAny: entries.some(([, json]) => json !== undefined),
      store: () => {
        for (const [key, json] of entries) this.#changes.entries.set(key, json)
      },
    }
  }

  delete(key: string): void {
    this.#changes.entries.set(key, undefined)
  }

  clear(): void {
    this.#changes = Object.assign(new Changes(), { isCleared: true })
  }

  /** Hands over the changes, to be saved. */
  take(): Changes {
    const changes = this.#changes
    this.#stored = changes.appliedTo(this.#stored)
    this.#changes = new Changes()
    return changes
  }
}
