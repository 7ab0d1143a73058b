import { badArgument } from '../../diagnostics/run-errors.ts'
import { toJson } from '../../html/code.ts'

/** The value of `HX-Trigger` with one more event. An event that is already there gets the new detail. */
export function triggerHeader(existing: string | undefined, event: string, detail: unknown): string {
  if (typeof event !== 'string' || event.trim() === '') throw badArgument('The event of `trigger()`', 'a name')
  const events = new Map(eventsIn(existing?.trim() ?? '')).set(event, portable(detail))
  return JSON.stringify(Object.fromEntries(events)).replace(
    /[^ -~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

function eventsIn(header: string): Array<[string, unknown]> {
  if (!header.startsWith('{')) {
    const names = header.split(',').map((name) => name.trim())
    return names.filter(Boolean).map((name) => [name, {}])
  }
  try {
    return Object.entries(JSON.parse(header))
  } catch {
    throw badArgument('The `HX-Trigger` header that was set earlier', 'JSON or a list of names')
  }
}

/** A detail that htmx 2 and 4 read alike. Both give a scalar as `detail.value`, but only htmx 2 does so for a list or null. */
function portable(detail: unknown): unknown {
  if (detail === undefined || typeof detail === 'function') return {}
  const value: unknown = JSON.parse(toJson(detail))
  return value === null || Array.isArray(value) ? { value } : value
}
