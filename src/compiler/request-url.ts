import type { Encoded } from '../html/url-template.ts'
import type { Interpolation } from './tree.ts'

/** The substitutions that give a piece of the request's URL as it was sent. */
const PIECES = new Map<string, Encoded>([
  ['request base', 'path'],
  ['request path', 'path'],
  ['request uri', 'path'],
  ['request url', 'path'],
  ['cgi REQUEST_URI', 'path'],
  ['cgi QUERY_STRING', 'query'],
])

export const encodedOf = (value: Interpolation): Encoded | undefined =>
  'name' in value ? PIECES.get(`${value.kind} ${value.name}`) : undefined
