import { randomBytes } from 'node:crypto'
import { MAX_PURGED_PATHS } from './limits.ts'

/*
 * A purge stores a new, unique token under its path, which is called its scope. A render records the tokens of the scopes
 * above its own path before it begins, and its output is stale once one of those scopes has a token that it did not
 * record. So a purge is one write, needs no lock and no list of keys, and also catches renders that are under way.
 */
export const createToken = (): string => `${Date.now()}.${randomBytes(6).toString('hex')}`

export const timeOf = (token: string): number => Number.parseInt(token, 10)

export const ROOT = '/'
/** Each level costs a read. A deeper purge covers everything under its first 12 segments. */
const MAX_DEPTH = 12

/** The scopes that cover a path: `/`, `/a/` and `/a/b/` for `/a/b`. */
export function scopesOf(path: string): string[] {
  const scopes = [ROOT]
  for (const segment of path.split('/')) {
    if (segment !== '' && scopes.length <= MAX_DEPTH) scopes.push(`${scopes.at(-1)}${segment}/`)
  }
  return scopes
}

/** A value for each purged scope. When it is full, one value for the root replaces them all. */
export class ScopeMap<T> extends Map<string, T> {
  override set(scope: string, value: T): this {
    if (scope !== ROOT && (this.size < MAX_PURGED_PATHS || this.has(scope))) return super.set(scope, value)
    this.clear()
    return super.set(ROOT, value)
  }

  valuesFor(scopes: string[]): T[] {
    return scopes.flatMap((scope) => this.get(scope) ?? [])
  }
}
