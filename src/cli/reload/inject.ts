import { randomBytes } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { SCRIPT_PATH } from './channel.ts'
import { allowingReload } from './csp.ts'

const isWholeHtml = (res: ServerResponse, status: number): boolean =>
  /^text\/html\b/i.test(String(res.getHeader('content-type'))) &&
  !res.hasHeader('content-encoding') &&
  !/^attachment/i.test(String(res.getHeader('content-disposition'))) &&
  ![204, 205, 206, 304].includes(status)

function adjustHeaders(res: ServerResponse, tag: string, nonce: string): void {
  if (res.hasHeader('content-length'))
    res.setHeader('Content-Length', Number(res.getHeader('content-length')) + tag.length)
  for (const name of ['Content-Security-Policy', 'Content-Security-Policy-Report-Only']) {
    const policies = [res.getHeader(name) ?? []].flat().map((policy) => allowingReload(String(policy), nonce))
    if (policies.length > 0) res.setHeader(name, policies)
  }
  // With these, a browser would go on using a copy that has an old version in it.
  res.removeHeader('ETag')
  res.removeHeader('Last-Modified')
}

/** Adds the reload script to the end of the response, if that turns out to be HTML. Browsers put it in the body. */
export function injectReload(req: IncomingMessage, res: ServerResponse, version: string): void {
  const nonce = randomBytes(12).toString('base64')
  const tag = `<script src="${SCRIPT_PATH}" data-version="${version}" data-method="${req.method}" nonce="${nonce}"></script>`
  const { writeHead, end } = res
  let isAdding = false
  if (req.headers['accept-encoding']) req.headers['accept-encoding'] = 'identity'
  // The browser may hold a copy from another server on this port, which has no script.
  if (req.method === 'GET') for (const name of ['if-none-match', 'if-modified-since']) delete req.headers[name]

  res.writeHead = (status: number, ...rest: unknown[]) => {
    const given = rest.find((each) => typeof each === 'object')
    if (Array.isArray(given)) return Reflect.apply(writeHead, res, [status, ...rest])
    for (const [name, value] of Object.entries(given ?? {})) if (value !== undefined) res.setHeader(name, value)
    isAdding = isWholeHtml(res, status)
    if (isAdding) adjustHeaders(res, tag, nonce)
    return Reflect.apply(writeHead, res, [status, ...rest.filter((each) => typeof each === 'string')])
  }

  res.end = (...args: unknown[]) => {
    if (!res.headersSent && isWholeHtml(res, res.statusCode)) res.writeHead(res.statusCode)
    if (!isAdding || res.writableEnded || req.method === 'HEAD') return Reflect.apply(end, res, args)
    const last = args.filter((each) => typeof each !== 'function')
    if (last[0]) Reflect.apply(res.write, res, last)
    return Reflect.apply(end, res, [tag, args.find((each) => typeof each === 'function')])
  }
}
