import { staysInFolder } from './segment.ts'

/** A name with values in it, such as `[id]`, `post-[id].json` or `[...path]`. */
export interface Pattern {
  /** The text before, between and after the values. */
  readonly texts: readonly string[]
  readonly params: readonly string[]
  /** Whether it matches the rest of the path, and not one segment. */
  readonly isCatchAll: boolean
}

/** Undefined for a plain name. So is one with no text between two values, which could be split anywhere. */
export function patternOf(name: string): Pattern | undefined {
  const parts = name.split(/\[((?:\.\.\.)?[\w-]+)\]/)
  const texts = parts.filter((_, index) => index % 2 === 0)
  const params = parts.filter((_, index) => index % 2 === 1)
  const isCatchAll = params.some((param) => param.startsWith('...'))
  if (params.length === 0 || texts.slice(1, -1).includes('') || (isCatchAll && params.length > 1)) return undefined
  return { texts, params: params.map((param) => param.replace('...', '')), isCatchAll }
}

/** The values that the pattern finds in `text`. Each but the last is as short as it can be. */
export function valuesIn(text: string, { texts, params }: Pattern): Record<string, string> | undefined {
  const suffix = texts[params.length]
  if (!text.startsWith(texts[0]) || !text.endsWith(suffix)) return undefined
  const values: Array<[string, string]> = []
  let start = texts[0].length
  for (const [index, param] of params.entries()) {
    const next = texts[index + 1]
    const end = index === params.length - 1 ? text.length - suffix.length : text.indexOf(next, start + 1)
    const value = text.slice(start, end)
    if (end < start || !staysInFolder(value)) return undefined
    values.push([param, value])
    start = end + next.length
  }
  return Object.fromEntries(values)
}
