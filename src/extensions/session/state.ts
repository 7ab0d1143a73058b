import { notJson, stateTooLarge } from './errors.ts'

const MAX_STATE_LENGTH = 2 ** 20

type Values = Record<string, unknown>

/** Applies one request's changes to the values that are stored by now. */
export type Patch = (stored: Values | undefined) => Values

/** JSON would silently turn these into `{}`. */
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

/** Several times as fast as `structuredClone`, and a session holds only JSON. */
const copyOf = (value: unknown): unknown => (typeof value === 'object' ? JSON.parse(JSON.stringify(value)) : value)

/** The state as one request sees it. Values go in and out as copies, so each reads as it will on the next request. */
export class State {
  /** Never changed in place, since other requests may share it. */
  stored: Values | undefined
  /** JSON by key, or undefined for a deleted key. */
  #changes = new Map<string, string | undefined>()
  #isCleared = false

  get isChanged(): boolean {
    return this.#isCleared || this.#changes.size > 0
  }

  get hasAdditions(): boolean {
    return [...this.#changes.values()].some((json) => json !== undefined)
  }

  get(key: string): unknown {
    const json = this.#changes.get(key)
    if (json !== undefined) return JSON.parse(json)
    if (this.#isCleared || this.#changes.has(key) || !this.stored || !Object.hasOwn(this.stored, key)) return undefined
    return copyOf(this.stored[key])
  }

  all(): Values {
    return this.#patch()(copyOf(this.stored) as Values | undefined)
  }

  /** Stores all the values or none. `beforeAdding` runs once they have been checked, and may refuse by throwing. */
  set(values: object, beforeAdding: () => void): void {
    const entries = Object.entries(values).map(([key, value]) => [key, toJson(key, value)] as const)
    if (JSON.stringify({ ...this.#patch()(this.stored), ...values }).length > MAX_STATE_LENGTH)
      throw stateTooLarge(MAX_STATE_LENGTH)
    if (entries.some(([, json]) => json !== undefined)) beforeAdding()
    for (const [key, json] of entries) this.#changes.set(key, json)
  }

  delete(key: string): void {
    this.#changes.set(key, undefined)
  }

  clear(): void {
    this.#changes = new Map()
    this.#isCleared = true
  }

  /** Hands over the changes, to be saved. */
  takeChanges(): Patch {
    const patch = this.#patch()
    this.stored = patch(this.stored)
    this.#changes = new Map()
    this.#isCleared = false
    return patch
  }

  #patch(changes = this.#changes, isCleared = this.#isCleared): Patch {
    return (stored) => {
      const merged = new Map(Object.entries((!isCleared && stored) || {}))
      for (const [key, json] of changes) {
        if (json === undefined) merged.delete(key)
        else merged.set(key, JSON.parse(json))
      }
      return Object.fromEntries(merged)
    }
  }
}
