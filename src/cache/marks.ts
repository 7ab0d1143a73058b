import { randomBytes } from 'node:crypto'
import { ROOT } from './keys.ts'
import { MAX_PURGE_MARKS } from './limits.ts'

/*
 * A purge leaves a mark on its path that no other purge has left. A render notes the marks on the way to its own path
 * before it begins, and its output is purged once a mark appears there that it did not note. So a purge is one write,
 * needs no lock and no list of keys, catches renders that are under way, and does not depend on clocks that agree.
 */
export const createMark = (): string => `${Date.now()}.${randomBytes(6).toString('hex')}`

export const timeOf = (mark: string): number => Number.parseInt(mark, 10)

/** A value for each purged path, in bounded space. */
export class ScopeMap<T> extends Map<string, T> {
  override set(scope: string, value: T): this {
    if (scope !== ROOT && (this.size < MAX_PURGE_MARKS || this.has(scope))) return super.set(scope, value)
    this.clear()
    return super.set(ROOT, value)
  }

  along(scopes: string[]): T[] {
    return scopes.flatMap((scope) => this.get(scope) ?? [])
  }
}
