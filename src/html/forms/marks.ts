import type { Choices } from './choices.ts'

/** What was submitted for a control: nothing if it was cleared, and undefined if it should show its default. */
export type Sent = readonly string[] | undefined

/** The indices of the choices that are selected or checked. */
export type Marks = ReadonlySet<number>

const NONE: Marks = new Set()

function markOne({ items }: Choices, sent: Sent, defaults: readonly string[]): Marks {
  for (const wanted of sent?.length ? sent.slice(-1) : defaults) {
    const index = items.findIndex(({ value }) => value === wanted)
    // A browser never sends a disabled choice, so its absence clears nothing.
    if (index !== -1 && (sent?.length !== 0 || items[index].isDisabled)) return new Set([index])
  }
  return NONE
}

function markMany({ items }: Choices, sent: Sent, defaults: readonly string[]): Marks {
  if (!sent?.length && defaults.length === 0) return NONE
  const [submitted, usual] = [new Set(sent), new Set(defaults)]
  const marks = new Set<number>()
  for (const [index, { value, isDisabled }] of items.entries())
    if (submitted.has(value) || ((!sent || isDisabled) && usual.has(value))) marks.add(index)
  return marks
}

export const marksOf = (choices: Choices, sent: Sent, defaults: readonly string[], isMultiple: boolean): Marks =>
  (isMultiple ? markMany : markOne)(choices, sent, defaults)

/** Whether a visitor could clear a choice that is on by default. */
export function isClearable({ items, isDisabled }: Choices, defaults: readonly string[]): boolean {
  if (isDisabled || defaults.length === 0) return false
  const usual = new Set(defaults)
  return items.some(({ value }) => usual.has(value))
}
