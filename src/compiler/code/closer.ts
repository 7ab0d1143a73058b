import jsTokens, { type Token } from 'js-tokens'
import type { Span } from '../../diagnostics/source.ts'

/** How many closers to try once the likely ones have failed. */
const MAX_GUESSES = 16

/** `closer` must be global. */
export function findCloser(text: string, closer: RegExp, from: number): Span | undefined {
  closer.lastIndex = from
  const match = closer.exec(text)
  return match ? { start: match.index, end: closer.lastIndex } : undefined
}

/** A closer ends a line comment, unless the comment has it in quotes. */
const isCited = (text: string, { start, end }: Span): boolean =>
  text[start - 1] === text[end] && /["'`]/.test(text.charAt(end))

/** Whether the code from `from` stops inside a string or the like at this closer. It reads no further than that. */
export function mayBeQuoted(text: string, from: number, closer: Span): boolean {
  const code = text.slice(from, closer.start)
  if (!/["'`/]/.test(code)) return false
  let last: Token | undefined
  try {
    for (const token of jsTokens(code)) last = token
  } catch {
    return true
  }
  return last?.type === 'SingleLineComment' ? isCited(text, closer) : !!last && 'closed' in last && !last.closed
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
      if (token.type === 'SingleLineComment')
        while (next && next.start < end && isCited(text, next)) next = findCloser(text, closer, next.end)
      if (!next || end <= next.start) continue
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
  const first = findCloser(text, closer, from)
  if (!first) return
  const isLikely = first.start < limit && !(isCited(text, first) && mayBeQuoted(text, from, first))
  if (isLikely) yield first
  const bare = findBareCloser(text, closer, from, limit)
  if (bare && !(isLikely && bare.start === first.start)) yield bare
  let next = isLikely ? findCloser(text, closer, first.end) : first
  for (let guess = 0; next && next.start < limit && guess < MAX_GUESSES; guess++) {
    if (next.start !== bare?.start) yield next
    next = findCloser(text, closer, next.end)
  }
}
