import { badChoice, badLabels } from '../../diagnostics/form-errors.ts'
import { escapeFor, TEXT } from '../contexts.ts'
import { escapeHtml } from '../escape.ts'
import { isList, isRecord, toArray, toEntries, toText } from '../values.ts'

/** One option of a menu, or one button of a group. */
export interface Choice {
  value: string
  escapedValue: string
  /** As markup. */
  label: string
  isDisabled: boolean
}

/** Plain data, so that it can be worked out when the page compiles. */
export interface Choices {
  items: Choice[]
  /** Whether the whole control is disabled. */
  isDisabled: boolean
}

/** A request has only strings, so everything is compared as text. */
export const textsOf = (value: unknown): string[] => toArray(value).map(toText)

function pairsOf(values: unknown): Array<[value: unknown, label?: unknown]> {
  if (isRecord(values)) return toEntries(values)
  return toArray(values).map((value) => {
    if (isRecord(value) || isList(value)) throw badChoice()
    return [value]
  })
}

/** `disabled` lists choices. It disables the whole control only if it looks like a flag and no choice looks like it. */
function disablesAll(disabled: unknown, values: string[]): boolean {
  if (disabled === 1 || disabled === '1') return !values.some((value) => /^\d+$/.test(value))
  return disabled === true || ((disabled === 'disabled' || disabled === 'true') && !values.includes(disabled))
}

/** Reads a control's `values`, `labels` and `disabled` attributes. */
export function choicesOf(values: unknown, labels: unknown, disabled: unknown): Choices {
  if (labels !== undefined && labels !== null && !isRecord(labels)) throw badLabels()
  const labelOf = new Map(toEntries(labels).map(([value, label]) => [toText(value), label]))
  const disabledValues = new Set(typeof disabled === 'boolean' || disabled === '' ? [] : textsOf(disabled))
  const items = pairsOf(values).map(([given, label]): Choice => {
    const value = toText(given)
    const escapedValue = escapeHtml(value)
    return {
      value,
      escapedValue,
      label: escapeFor(TEXT, labelOf.get(value) ?? label) || escapedValue,
      isDisabled: disabledValues.has(value),
    }
  })
  const texts = items.map(({ value }) => value)
  return { items, isDisabled: disablesAll(disabled, texts) }
}
