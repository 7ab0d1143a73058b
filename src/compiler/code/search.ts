import type { Span } from '../../diagnostics/source.ts'

/** Binary search for the first item that passes. All later items must pass too. Gives the list's length if none does. */
export function firstWhere<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let low = 0
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (passes(items[middle])) high = middle
    else low = middle + 1
  }
  return low
}

/** The match of a sticky pattern at `from`, or the next match of a global one. */
export function matchFrom(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from
  return pattern.exec(text)
}

/** As `matchFrom`, but returns the match's range. */
export function findSpan(pattern: RegExp, text: string, from: number): Span | undefined {
  const match = matchFrom(pattern, text, from)
  return match ? { start: match.index, end: pattern.lastIndex } : undefined
}
