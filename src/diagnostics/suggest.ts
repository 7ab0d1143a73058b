const MAX_LENGTH = 64
const MAX_LISTED = 12

/** Edits between two words, counting a swap of neighbours as one. */
function distance(a: string, b: string): number {
  const rows = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j))
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1)
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      rows[i][j] = Math.min(replace, rows[i - 1][j] + 1, rows[i][j - 1] + 1, isSwap ? rows[i - 2][j - 2] + 1 : replace)
    }
  }
  return rows[a.length][b.length]
}

/** The known name that `name` is most likely a typo for. */
export function closest(name: string, known: Iterable<string>): string | undefined {
  if (name.length > MAX_LENGTH) return undefined
  let best: string | undefined
  let limit = Math.min(3, Math.floor((name.length + 1) / 3)) + 1
  for (const candidate of known) {
    if (candidate === name || Math.abs(candidate.length - name.length) >= limit) continue
    const edits = distance(name.toLowerCase(), candidate.toLowerCase())
    if (edits < limit) [best, limit] = [candidate, edits]
  }
  return best
}

export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const guess = closest(name, known)
  return guess === undefined ? undefined : `Did you mean \`${guess}\`?`
}

export function listNames(names: Iterable<string>): string {
  const all = [...new Set(names)]
  const shown = all.slice(0, MAX_LISTED).map((name) => `\`${name}\``)
  return shown.join(', ') + (all.length > MAX_LISTED ? ` and ${all.length - MAX_LISTED} more` : '')
}

/** Text that may be long, cut to fit in a message. */
export const brief = (text: string): string => (text.length > 60 ? `${text.slice(0, 60)}…` : text)
