import type { Page } from '../../extension-api.ts'

/** What has been found wrong with one request. The name `''` stands for no field. */
export class Messages {
  readonly #byName = new Map<string, Set<string>>()

  add(name: string, message: string): void {
    this.#byName.set(name, (this.#byName.get(name) ?? new Set<string>()).add(message))
  }

  /** A field's first message, or else the first for a part of it, such as `tags.0`. */
  first(name: string): string | undefined {
    const [message] = this.#byName.get(name) ?? []
    if (message !== undefined) return message
    for (const [part, [found]] of this.#byName) if (part.startsWith(`${name}.`)) return found
    return undefined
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
/** A render that is kept for everyone must not show the messages of the visitor who happens to cause it. */
const SHARED = Symbol('messages of a shared render')

export function messagesOf({ context: { state, isShared } }: Page): Messages {
  const key = isShared ? SHARED : OWN
  if (!state.has(key)) state.set(key, new Messages())
  return state.get(key) as Messages
}
