// Finds the `?>`, `!}` or end tag that closes a piece of code. The same characters may also stand in the code's strings.

import jsTokens, { type Token } from 'js-tokens'
import type { Span } from '../../diagnostics/source.ts'
import { findSpan } from './search.ts'

/** How many closers to try once the likely ones have failed. */
const MAX_GUESSES = 16

/** Whether the closer is quoted, as in `"?>"`. An unquoted one ends the code even inside a `//` comment. */
const isInQuotes = (text: string, { start, end }: Span): boolean =>
  text[start - 1] === text[end] && /["'`]/.test(text.charAt(end))

/** Whether the closer may be inside a string, a template or a comment. It tokenizes only the code before the closer. */
export function mayBeQuoted(text: string, from: number, closer: Span): boolean {
  const code = text.slice(from, closer.start)
  if (!/["'`/]/.test(code)) return false
  let last: Token | undefined
  try {
    for (const token of jsTokens(code)) last = token
  } catch {
    return true
  }
  return last?.type === 'SingleLineComment' ? isInQuotes(text, closer) : !!last && 'closed' in last && !last.closed
}

/** The first closer outside strings, templates, regular expressions and block comments. Gives up at `limit`. */
export function findBareCloser(text: string, closer: RegExp, from: number, limit: number): Span | undefined {
  let next = findSpan(closer, text, from)
  let end = from
  try {
    for (const token of jsTokens(text.slice(from))) {
      if (!next || end === limit) return undefined
      const start = end
      end += token.value.length
      if (token.type === 'SingleLineComment')
        while (next && next.start < end && isInQuotes(text, next)) next = findSpan(closer, text, next.end)
      if (!next || end <= next.start) continue
      const isQuoted = 'closed' in token ? token.closed : token.type.startsWith('Template')
      if (!isQuoted || start === next.start) return next
      next = findSpan(closer, text, end)
    }
  } catch {
    // A huge token overflows the tokenizer's regular expressions.
    return next
  }
  return undefined
}

/** The `}` that ends a `${` whose content starts at `from`, or -1. */
export function findClosingBrace(text: string, from: number, limit: number): number {
  let depth = 0
  let at = from
  try {
    for (const token of jsTokens(text.slice(from, limit))) {
      if ('closed' in token && !token.closed) break
      if (token.type === 'Punctuator' && token.value === '{') depth++
      else if (token.type === 'Punctuator' && token.value === '}' && depth-- === 0) return at
      at += token.value.length
    }
  } catch {
    // A huge token overflows the tokenizer's regular expressions.
  }
  return -1
}

/** The closers at which the code might end, likeliest first. */
export function* closerCandidates(text: string, closer: RegExp, from: number, limit: number): Generator<Span> {
  const first = findSpan(closer, text, from)
  if (!first) return
  const isLikely = first.start < limit && !(isInQuotes(text, first) && mayBeQuoted(text, from, first))
  if (isLikely) yield first
  const bare = findBareCloser(text, closer, from, limit)
  if (bare && !(isLikely && bare.start === first.start)) yield bare
  let next = isLikely ? findSpan(closer, text, first.end) : first
  for (let guess = 0; next && next.start < limit && guess < MAX_GUESSES; guess++) {
    if (next.start !== bare?.start) yield next
    next = findSpan(closer, text, next.end)
  }
}
