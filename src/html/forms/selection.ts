import type { Choices } from './choices.ts'

/** What was submitted for a control: no values if it was cleared, and undefined if it should show its default. */
export type Sent = readonly string[] | undefined

const NONE: ReadonlySet<number> = new Set()

/** The indices of the choices that are selected or checked. */
export function selectedOf(
  { items }: Choices,
  sent: Sent,
  defaults: readonly string[],
  isMultiple: boolean,
): ReadonlySet<number> {
  if (!sent?.length && defaults.length === 0) return NONE
  if (isMultiple) {
    const [submitted, byDefault] = [new Set(sent), new Set(defaults)]
    const selected = new Set<number>()
    // A browser never sends a disabled choice, so its absence clears nothing.
    for (const [index, { value, isDisabled }] of items.entries())
      if (submitted.has(value) || ((!sent || isDisabled) && byDefault.has(value))) selected.add(index)
    return selected
  }
  for (const wanted of sent?.length ? sent.slice(-1) : defaults) {
    const index = items.findIndex(({ value }) => value === wanted)
    if (index !== -1 && (sent?.length !== 0 || items[index].isDisabled)) return new Set([index])
  }
  return NONE
}

/** Whether a visitor could clear a choice that is on by default. */
export function isClearable({ items, isDisabled }: Choices, defaults: readonly string[]): boolean {
  if (isDisabled || defaults.length === 0) return false
  const byDefault = new Set(defaults)
  return items.some(({ value }) => byDefault.has(value))
}
