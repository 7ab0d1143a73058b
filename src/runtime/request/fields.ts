import { MAX_PARAMETERS } from '../../diagnostics/limits.ts'
import { tooManyParameters } from '../../diagnostics/run-errors.ts'
import type { Upload } from '../page-type.ts'

/** Names and values in the order sent. A name may repeat. */
export type Fields = ReadonlyArray<readonly [name: string, value: string]>

/** What a request's body held. */
export interface Submitted {
  fields: Fields
  json: unknown
  uploads: ReadonlyArray<{ field: string; upload: Upload }>
  /** The bytes of a JSON or URL-encoded body. Null if the host's parser read them and kept none. */
  raw?: Buffer | null
  /** Other names that fields may have been sent under, where the host's parser has lost the difference. */
  aliases?: Fields
}

export const NOTHING_SUBMITTED: Submitted = Object.freeze({
  fields: Object.freeze([]),
  json: undefined,
  uploads: Object.freeze([]),
})

/** Turns each `%XX` into the character with that code. Anything else stays, a stray `%` included. */
export const unescapeBytes = (text: string): string =>
  text.replace(/%[\da-f]{2}/gi, (found) => String.fromCharCode(Number.parseInt(found.slice(1), 16)))

/** Like `decodeURIComponent`, but a stray `%` stays and bytes that are not UTF-8 become U+FFFD. */
export function percentDecode(text: string): string {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    return Buffer.from(unescapeBytes(Buffer.from(text).toString('latin1')), 'latin1').toString()
  }
}

/** Parses a query without its `?`, or a URL-encoded body. `decode` undoes the escapes of one name or value. */
export function parseQuery(query: string, decode: (text: string) => string = percentDecode): Fields {
  const fields: Array<readonly [string, string]> = []
  const text = query.includes('+') ? query.replaceAll('+', ' ') : query
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = endOfPair(text, start)
    if (end === start) continue
    if (fields.length === MAX_PARAMETERS) throw tooManyParameters()
    const pair = text.slice(start, end)
    const equals = pair.indexOf('=')
    fields.push(equals === -1 ? [decode(pair), ''] : [decode(pair.slice(0, equals)), decode(pair.slice(equals + 1))])
  }
  return fields
}

/** Refuses what `parseQuery` would, without the cost of parsing. */
export function assertFewParameters(query: string): void {
  if (query.length <= 2 * MAX_PARAMETERS) return
  let count = 0
  for (let start = 0, end = 0; start < query.length; start = end + 1) {
    end = endOfPair(query, start)
    if (end > start && ++count > MAX_PARAMETERS) throw tooManyParameters()
  }
}

function endOfPair(query: string, start: number): number {
  const end = query.indexOf('&', start)
  return end === -1 ? query.length : end
}
