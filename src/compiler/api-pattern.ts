import { match } from 'path-to-regexp'

export type PatternMatcher = (encodedPath: string) => Record<string, string> | undefined

const OWN_SYNTAX = /\\.|\{(\w+)(?::((?:[^{}]|\{[^{}]*\})+))?\}|\*(?![\w"])/g

/**
 * Compiles an `<api pattern>`: path-to-regexp's syntax, and also WebDyne's `{name}`, `{name:regexp}` and bare `*`.
 * Throws if the pattern is malformed.
 */
export function matcherOf(pattern: string): PatternMatcher {
  const constraints: Array<[string, RegExp]> = []
  const path = pattern.replace(OWN_SYNTAX, (found, name?: string, constraint?: string) => {
    if (name && constraint) constraints.push([name, new RegExp(`^(?:${constraint})$`)])
    return name ? `:"${name}"` : found === '*' ? '*splat' : found
  })
  const rooted = /^[/{]/.test(path) ? path : `/${path}`
  const test = match(rooted.length > 1 ? rooted.replace(/\/$/, '') : rooted, { sensitive: true, encodePath: encodeURI })
  return (encodedPath) => {
    let found: ReturnType<typeof test>
    try {
      found = test(encodedPath)
    } catch {
      // A path with a malformed `%` escape does not match.
      return undefined
    }
    if (!found) return undefined
    const values = Object.fromEntries(
      Object.entries(found.params).map(([name, value]) => [name, [value].flat().join('/')]),
    )
    return constraints.every(([name, form]) => form.test(values[name] ?? '')) ? values : undefined
  }
}
