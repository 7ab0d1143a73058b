import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import cookieParser from 'cookie-parser'
import type { Application, Request, Response } from 'express'
import { http } from '../../node-http.ts'
import type { Params } from '../page-type.ts'

/** A request with no headers or address, for a standalone render, or one whose output all visitors share. */
export function blankRequest(method: string, url: string): IncomingMessage {
  const req = new http.IncomingMessage(new Socket())
  Object.assign(req, { method, url, httpVersion: '1.1', httpVersionMajor: 1, httpVersionMinor: 1, complete: true })
  req.push(null)
  return req
}

const isHttp2 = (message: object): boolean =>
  !(message instanceof http.IncomingMessage || message instanceof http.ServerResponse) && 'stream' in message

const copies = new WeakMap<object, object>()

/** Express's prototypes, copied onto those of `node:http2`. Express's own inherit from `node:http`, and would break it. */
function copyOnto(base: object, prototype: object): object {
  if (prototype === http.IncomingMessage.prototype || prototype === http.ServerResponse.prototype) return base
  let copy = copies.get(prototype)
  if (!copy) {
    const parent = copyOnto(base, Object.getPrototypeOf(prototype))
    copy = Object.create(parent, Object.getOwnPropertyDescriptors(prototype)) as object
    copies.set(prototype, copy)
  }
  return copy
}

/** Gives a request and response that did not come through Express what it would have given them. */
export function lendExpress(app: Application, req: IncomingMessage, res: ServerResponse, url: string, base: string) {
  const { request, response } = app as Application & { request: object; response: object }
  const lend = (to: object, prototype: object): object =>
    Object.setPrototypeOf(to, isHttp2(to) ? copyOnto(Object.getPrototypeOf(to), prototype) : prototype)
  if (!('app' in req)) Object.assign(lend(req, request), { res, originalUrl: url, baseUrl: base, params: {} })
  if (!('app' in res)) lend(res, response)
  ;(res as Partial<Response>).locals ??= Object.create(null)
}

const parseCookies = cookieParser()

/** Parses cookies without setting `req.cookies`, which would make the host's own cookie-parser skip the request. */
export function cookiesOf(req: IncomingMessage): Params {
  const holder = { headers: req.headers, cookies: (req as Partial<Request>).cookies } as Request
  parseCookies(holder, undefined as never, () => {})
  return asText(Object.entries(holder.cookies))
}

/** The cookies that the host's cookie-parser has verified. It gives `false` for one whose signature is wrong. */
export const signedCookiesOf = (req: IncomingMessage): Params =>
  asText(Object.entries((req as Partial<Request>).signedCookies ?? {}).filter(([, value]) => value !== false))

/** A visitor can make cookie-parser give an object, with a value that starts with `j:`. */
function asText(cookies: Array<[string, unknown]>): Params {
  const entries = cookies.map(([name, value]) => [
    name,
    typeof value === 'string' ? value : `j:${JSON.stringify(value)}`,
  ])
  return Object.assign(Object.create(null), Object.fromEntries(entries))
}

/** A `Vary` header with more names, each once. */
export function mergeVary(existing: OutgoingHttpHeader | undefined, names: string): string {
  if (existing === undefined) return names
  const all = `${existing},${names}`.split(',').map((name) => name.trim())
  if (all.includes('*')) return '*'
  return all
    .filter((name, index) => name && all.findIndex((other) => other.toLowerCase() === name.toLowerCase()) === index)
    .join(', ')
}
