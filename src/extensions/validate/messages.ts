import type { Page } from '../../extension-api.ts'
import { keysOfName } from './nest.ts'

/** One spelling for `rows[0][sku]` and `rows.0.sku`. */
const pathOf = (name: string): string => keysOfName(name).join('.')

/** What has been found wrong with one request. The name `''` stands for no field. */
export class Messages {
  readonly #byName = new Map<string, Set<string>>()
  /** Each field's first message. */
  readonly #firstByPath = new Map<string, string>()

  add(name: string, message: string): void {
    this.#byName.set(name, (this.#byName.get(name) ?? new Set<string>()).add(message))
    if (!this.#firstByPath.has(pathOf(name))) this.#firstByPath.set(pathOf(name), message)
  }

  /** A field's first message, or else the first for a part of it, such as `tags.0`. */
  first(name: string): string | undefined {
    if (this.#firstByPath.size === 0) return undefined
    const path = pathOf(name)
    return this.#firstByPath.get(path) ?? [...this.#firstByPath].find(([part]) => part.startsWith(`${path}.`))?.[1]
  }

  general(): string[] {
    return [...(this.#byName.get('') ?? [])]
  }

  toRecord(): Record<string, string[] | undefined> {
    const record = Object.create(null)
    for (const [name, messages] of this.#byName) record[name] = [...messages]
    return record
  }
}

const OWN = Symbol('messages')
/** A render that is cached for everyone must not show the messages of the visitor who happens to cause it. */
const SHARED = Symbol('messages of a shared render')

export function messagesOf({ context: { state, isShared } }: Page): Messages {
  const key = isShared ? SHARED : OWN
  if (!state.has(key)) state.set(key, new Messages())
  return state.get(key) as Messages
}
