import type { IncomingHttpHeaders } from 'node:http'
import { percentDecode } from './fields.ts'

/** A request for a fragment. */
export interface PartialRequest {
  client: 'htmx' | 'alpine'
  /** The ids of the elements that the answer goes into. */
  targets: string[]
}

/** The request headers that decide between a whole page and a fragment. */
export const PARTIAL_VARY: string[] = [
  'HX-Request',
  'HX-Boosted',
  'HX-History-Restore-Request',
  'HX-Request-Type',
  'X-Alpine-Request',
]

/** The request headers that decide between fragments. */
export const TARGET_VARY: string[] = ['HX-Target', 'X-Alpine-Target']

const isSet = (value: string | string[] | undefined): boolean => value !== undefined && value !== 'false'

/**
 * Whether the client will act on `HX-Redirect`. It does for a boosted link or form. When it restores history, htmx 2
 * reads no response header, and would swap in the empty body.
 */
export const isHtmxRequest = (headers: IncomingHttpHeaders): boolean =>
  isSet(headers['hx-request']) && !isSet(headers['hx-history-restore-request'])

/** Whether htmx is standing in for a link, a form or the Back button. */
export const isNavigation = (headers: IncomingHttpHeaders): boolean =>
  isSet(headers['hx-boosted']) || isSet(headers['hx-history-restore-request'])

/** Whether the answer will be a document of its own, and not go to a script. */
export function isForDocument(headers: IncomingHttpHeaders): boolean {
  if (headers['hx-request'] || headers['hx-history-restore-request']) return false
  if (headers['x-alpine-request'] || headers['x-requested-with'] === 'XMLHttpRequest') return false
  // Browsers send this header only to HTTPS and localhost.
  const destination = headers['sec-fetch-dest']
  return destination === undefined || /^(?:document|i?frame)$/.test(String(destination))
}

export const acceptsHtml = (headers: IncomingHttpHeaders): boolean => /text\/html/i.test(headers.accept ?? '')

/** Whether htmx 4 wants a whole document. A request from `<body>` itself looks the same, but opens an event stream. */
export const wantsDocument = (headers: IncomingHttpHeaders): boolean =>
  headers['hx-request-type'] === 'full' && acceptsHtml(headers) && !/^body(?:#|$)/.test(String(headers['hx-source']))

export function partialOf(headers: IncomingHttpHeaders): PartialRequest | undefined {
  const isHtmx = isSet(headers['hx-request'])
  if (!isHtmx && !isSet(headers['x-alpine-request'])) return undefined
  if (isNavigation(headers) || headers['hx-request-type'] === 'full') return undefined
  if (!isHtmx)
    return { client: 'alpine', targets: [...new Set(String(headers['x-alpine-target'] ?? '').match(/[^ \t]+/g))] }
  const id = htmxTarget(headers)
  return { client: 'htmx', targets: id === '' ? [] : [id] }
}

function htmxTarget(headers: IncomingHttpHeaders): string {
  const target = String(headers['hx-target'] ?? '')
  // htmx 2 encodes an id only when a header cannot hold it, and then says so.
  if (isSet(headers['hx-target-uri-autoencoded'])) return percentDecode(target)
  const hash = target.indexOf('#')
  if (hash !== -1) return percentDecode(target.slice(hash + 1))
  // Only htmx 4 sends a request type. Its target without a `#` is the tag name of an element that has no id.
  return headers['hx-request-type'] === undefined ? target : ''
}
