import jsTokens from 'js-tokens'
import type { Span } from '../../html/document.ts'

/** How many closers to try once the likely ones have failed. */
const MAX_GUESSES = 16

/** `closer` must be global. */
export function findCloser(text: string, closer: RegExp, from: number): Span | undefined {
  closer.lastIndex = from
  const match = closer.exec(text)
  return match ? { start: match.index, end: closer.lastIndex } : undefined
}

/** The first closer outside strings, templates, regular expressions and block comments, unless code reaches `limit`. */
export function findBareCloser(text: string, closer: RegExp, from: number, limit: number): Span | undefined {
  let next = findCloser(text, closer, from)
  let end = from
  try {
    for (const token of jsTokens(text.slice(from))) {
      if (!next || end === limit) return undefined
      const start = end
      end += token.value.length
      if (end <= next.start) continue
      const isQuoted = 'closed' in token ? token.closed : token.type.startsWith('Template')
      if (!isQuoted || start === next.start) return next
      next = findCloser(text, closer, end)
    }
  } catch {
    // A huge token overflows the tokenizer's regular expressions.
    return next
  }
  return undefined
}

/** The closers at which the code might end, likeliest first. */
export function* closerCandidates(text: string, closer: RegExp, from: number, limit: number): Generator<Span> {
  let next = findCloser(text, closer, from)
  if (!next) return
  if (next.start < limit) yield next
  const bare = findBareCloser(text, closer, from, limit)
  if (bare && (bare.start !== next.start || bare.start >= limit)) yield bare
  for (let guess = 0; guess < MAX_GUESSES; guess++) {
    next = findCloser(text, closer, next.end)
    if (!next || next.start >= limit) return
    if (next.start !== bare?.start) yield next
  }
}
