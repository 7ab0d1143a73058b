import { badArgument } from '../diagnostics/run-errors.ts'
import { toJson } from '../html/code.ts'
import { escapeHtml } from '../html/escape.ts'
import { isHtml } from '../html/html.ts'
import { toText } from '../html/values.ts'
import type { Awaitable } from '../runtime/steps.ts'

interface Envelope {
  event?: unknown
  id?: unknown
  retry?: unknown
  data?: unknown
}

const ENVELOPE_KEYS = new Set(['event', 'id', 'retry', 'data'])
const LINE_END = /\r\n?|\n/g

/** `{ id: 7 }` alone is taken for a record, since an event with nothing but an id would never reach a listener. */
function isEnvelope(value: unknown): value is Envelope {
  if (typeof value !== 'object' || value === null || isHtml(value)) return false
  const keys = Object.keys(value)
  return keys.every((key) => ENVELOPE_KEYS.has(key)) && keys.some((key) => key !== 'id')
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null

const oneLine = (value: unknown): string => toText(value).replace(/[\0\r\n]+/g, ' ')

/** Markup as it is, an object as JSON, and anything else as escaped text. */
export function dataText(data: unknown): Awaitable<string> {
  if (isHtml(data)) return data.pending ? data.text() : data.toString()
  // Without a `<`, JSON is harmless even when a client swaps it into the page.
  if (typeof data === 'object' && data !== null) return toJson(data)
  return escapeHtml(toText(data).replace(LINE_END, '\n'))
}

/** What a generator yielded, in the `text/event-stream` format. Null and undefined give nothing. */
export async function formatEvent(value: unknown): Promise<string> {
  if (!isGiven(value)) return ''
  const envelope: Envelope = isEnvelope(value) ? value : { data: value }
  const { event, id, retry, data } = envelope
  let text = ''
  if (isGiven(event)) text += `event: ${oneLine(event)}\n`
  if (isGiven(id)) text += `id: ${oneLine(id)}\n`
  if (isGiven(retry)) {
    if (!/^\d+$/.test(String(retry))) throw badArgument("An event's `retry`", 'a whole number of milliseconds')
    text += `retry: ${retry}\n`
  }
  // Browsers drop an event that has no data line, so a named one always gets one.
  if (isGiven(event) || 'data' in envelope) {
    text += `data: ${(await dataText(await data)).replace(LINE_END, '\ndata: ')}\n`
  }
  return `${text}\n`
}
