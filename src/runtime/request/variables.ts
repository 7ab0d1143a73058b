import type { IncomingMessage } from 'node:http'
import { relative, sep } from 'node:path'
import type { Scope } from '../scope.ts'
import { addressOf, hostnameOf, hostOf, isSecure } from './connection.ts'
import { percentDecode } from './fields.ts'

export interface RequestFacts {
  req: IncomingMessage
  /** As requested, with the mount path and the query. */
  url: string
  /** The mount path, which is empty at the root. */
  base: string
  file: string
  root: string
}

export function factsOf({ ctx }: Scope): RequestFacts {
  return {
    req: ctx.req,
    url: ctx.url,
    base: ctx.base,
    file: ctx.route.file,
    root: ctx.site.info.root,
  }
}

type Reader = (request: RequestFacts) => string | number | undefined

/** Pages put these in links, where an origin or a second leading slash would lead to another site. */
export const rooted = (url: string): string => url.replace(/^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?[/\\]*/i, '/')

const uriOf = ({ url }: Pick<RequestFacts, 'url'>): string => rooted(url).split('?', 1)[0]
const schemeOf = ({ req }: RequestFacts): string => (isSecure(req) ? 'https' : 'http')

export function pathBelowMount(request: Pick<RequestFacts, 'url' | 'base'>): string {
  const uri = uriOf(request)
  return uri.startsWith(request.base) ? rooted(uri.slice(request.base.length)) : uri
}

const FACTS = new Map<string, Reader>([
  ['method', ({ req }) => req.method],
  ['protocol', ({ req }) => `HTTP/${req.httpVersion ?? '1.1'}`],
  ['scheme', schemeOf],
  ['uri', uriOf],
  ['path', pathBelowMount],
  ['url', ({ url }) => rooted(url)],
  ['base', ({ base }) => base],
  ['hostname', ({ req }) => hostnameOf(req)],
  ['ip', ({ req }) => addressOf(req)],
])

/** The value of `^{name}`. `uri` is `base` and then `path`; `url` adds the query. Escapes stay as they were sent. */
export function requestFact(name: string, request: RequestFacts): string {
  return String(FACTS.get(name)?.(request) ?? '')
}

function portOf({ req }: RequestFacts): string | number | undefined {
  const host = hostOf(req)
  if (host === '') return req.socket?.localPort
  return /:(\d+)$/.exec(host)?.[1] ?? (isSecure(req) ? 443 : 80)
}

function scriptNameOf({ base, root, file }: RequestFacts): string {
  const steps = relative(root, file).split(sep)
  return steps[0] === '..' ? base : `${base}/${steps.join('/')}`
}

/** What follows the page's own name in the path, as under an `<api>` pattern. */
function pathInfoOf(request: RequestFacts): string {
  const path = percentDecode(uriOf(request))
  const script = scriptNameOf(request)
  const name = [script, script.replace(/\.psp$/, '')].find((name) => path.startsWith(`${name}/`))
  return name === undefined ? '' : path.slice(name.length)
}

/** For variables that need authentication or a DNS look-up, neither of which is done here. */
const unknown: Reader = () => ''

const VARIABLES = new Map<string, Reader>([
  ['AUTH_TYPE', unknown],
  ['CONTENT_LENGTH', ({ req }) => req.headers['content-length']],
  ['CONTENT_TYPE', ({ req }) => req.headers['content-type']],
  ['DOCUMENT_ROOT', ({ root }) => root],
  ['GATEWAY_INTERFACE', () => 'CGI/1.1'],
  ['HTTPS', ({ req }) => (isSecure(req) ? 'on' : '')],
  ['PATH_INFO', pathInfoOf],
  ['PATH_TRANSLATED', unknown],
  ['QUERY_STRING', ({ url }) => (url.includes('?') ? url.slice(url.indexOf('?') + 1) : '')],
  ['REMOTE_ADDR', ({ req }) => addressOf(req)],
  ['REMOTE_HOST', ({ req }) => addressOf(req)],
  ['REMOTE_IDENT', unknown],
  ['REMOTE_PORT', ({ req }) => req.socket?.remotePort],
  ['REMOTE_USER', unknown],
  ['REQUEST_METHOD', ({ req }) => req.method],
  ['REQUEST_SCHEME', schemeOf],
  ['REQUEST_URI', ({ url }) => rooted(url)],
  ['SCRIPT_FILENAME', ({ file }) => file],
  ['SCRIPT_NAME', scriptNameOf],
  ['SERVER_ADDR', ({ req }) => req.socket?.localAddress],
  ['SERVER_NAME', ({ req }) => hostnameOf(req)],
  ['SERVER_PORT', portOf],
  ['SERVER_PROTOCOL', (request) => requestFact('protocol', request)],
  ['SERVER_SOFTWARE', () => 'express-webdyne'],
])

const headerText = (value: unknown): string =>
  Array.isArray(value) ? value.join(', ') : typeof value === 'string' ? value : ''

/** The value of `*{NAME}`: a CGI variable, a request header, or else the environment's. */
export function cgiVariable(name: string, request: RequestFacts): string {
  const read = VARIABLES.get(name)
  if (read) return String(read(request) ?? '')
  if (!name.startsWith('HTTP_')) return Object.hasOwn(process.env, name) ? (process.env[name] ?? '') : ''
  return headerText(request.req.headers[name.slice('HTTP_'.length).toLowerCase().replaceAll('_', '-')])
}

/** Every CGI variable and header, sorted by name, without the environment. Nothing is masked. */
export function cgiVariables(request: RequestFacts): Record<string, string> {
  // A header spelt with `_` is left out, or it could pass for one that a proxy vouches for. So are HTTP/2's
  // pseudo-headers, such as `:path`.
  const headers = Object.keys(request.req.headers).filter((name) => !/[_:]/.test(name))
  const names = [...VARIABLES.keys(), ...headers.map((name) => `HTTP_${name.toUpperCase().replaceAll('-', '_')}`)]
  return Object.fromEntries(names.sort().map((name) => [name, cgiVariable(name, request)]))
}
