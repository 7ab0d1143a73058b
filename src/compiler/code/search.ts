/** The index of the first item that passes, in a list whose later items all pass. Its length if none does. */
export function firstWhere<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let low = 0
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (passes(items[middle])) high = middle
    else low = middle + 1
  }
  return low
}
