import { digestOf } from './entry.ts'

export interface OutputKey {
  /** The URL path, such as `/blog/hello` or `/shop/`, by which it is purged. */
  path: string
  /** All the rest. It may be long, and a visitor may choose it. */
  id: string
}

const MAX_PLAIN_ID = 512
/** Each level costs a read. A purge that is deeper still takes its neighbours with it. */
const MAX_DEPTH = 12

export const ROOT = '/'

/** One string for the key. It leads with the path's length, so no id can pass for part of a path. */
export const nameOf = ({ path, id }: OutputKey): string =>
  id.length > MAX_PLAIN_ID ? `${path.length} ${path}#${digestOf(id)}` : `${path.length} ${path} ${id}`

export function pathOf(name: string): string {
  const start = name.indexOf(' ') + 1
  return name.slice(start, start + Number.parseInt(name, 10))
}

/** The paths whose purge covers this one: `/`, `/a/` and `/a/b/` for `/a/b`. */
export function scopesOf(path: string): string[] {
  const scopes = [ROOT]
  for (const segment of path.split('/')) {
    if (segment !== '' && scopes.length <= MAX_DEPTH) scopes.push(`${scopes.at(-1)}${segment}/`)
  }
  return scopes
}

export const scopeOf = (path: string): string => scopesOf(path).at(-1) ?? ROOT
