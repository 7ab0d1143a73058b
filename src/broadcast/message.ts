import { messageNotJson } from '../diagnostics/live-errors.ts'
import { badArgument } from '../diagnostics/run-errors.ts'

/* Between processes, a message is three lines: the format's version, its channel as JSON, and its data as JSON. */

const VERSION = '1'

/** Refuses what JSON would silently drop, or turn into something else. A field may be undefined, and a `Date` becomes text. */
function refuseLoss(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const given = this[key]
  const kind = Object.prototype.toString.call(ArrayBuffer.isView(given) ? given : value).slice('[object '.length, -1)
  const isKept = kind === 'Number' ? Number.isFinite(value) : /^(?:Object|Array|String|Boolean|Null)$/.test(kind)
  if (isKept || (value === undefined && key !== '')) return value
  const what = kind === 'Number' || value === undefined ? String(value) : `of the type ${kind}`
  throw new Error(`${key === '' ? 'It' : `Its \`${key}\``} is ${what}`)
}

/** A channel's name, as it stands in a message. */
export function channelKey(channel: unknown, method: string): string {
  if (typeof channel === 'string' && channel !== '') return JSON.stringify(channel)
  throw badArgument(`The channel of \`${method}()\``, 'text that is not empty')
}

export function encodeMessage(channel: string, data: unknown): string {
  const key = channelKey(channel, 'publish')
  try {
    return `${VERSION}\n${key}\n${JSON.stringify(data, refuseLoss)}`
  } catch (error) {
    throw messageNotJson(channel, error)
  }
}

/** Undefined for any other text, such as a heartbeat. */
export function decodeMessage(text: string): { key: string; json: string } | undefined {
  const [version, key, json] = text.split('\n', 3)
  return version === VERSION && json ? { key, json } : undefined
}
