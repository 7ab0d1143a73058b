import type { IncomingMessage } from 'node:http'
import type { TLSSocket } from 'node:tls'
import type { Request } from 'express'

/** Express's getters follow `trust proxy`, but they need an app and a socket. */
function asExpress(req: IncomingMessage): Request | undefined {
  return (req as Partial<Request>).app && req.socket ? (req as Request) : undefined
}

export function isSecure(req: IncomingMessage): boolean {
  const protocol = asExpress(req)?.protocol
  return protocol ? protocol.toLowerCase() === 'https' : (req.socket as TLSSocket | undefined)?.encrypted === true
}

/** An `X-Forwarded-` header, if Express's `trust proxy` covers its sender. */
export function forwardedHeader(req: IncomingMessage, name: string): string | undefined {
  const value = req.headers[name]
  return value && asExpress(req)?.app.get('trust proxy fn')?.(req.socket.remoteAddress, 0) ? String(value) : undefined
}

/** The host that the visitor asked for, with its port. Express 4 has no getter that keeps the port. */
export const hostOf = (req: IncomingMessage): string =>
  forwardedHeader(req, 'x-forwarded-host')?.split(',')[0].trim() ?? req.headers.host ?? ''

export const hostnameOf = (req: IncomingMessage): string => hostOf(req).replace(/:\d*$/, '')

export const addressOf = (req: IncomingMessage): string => asExpress(req)?.ip ?? req.socket?.remoteAddress ?? ''

const LOOPBACK_ADDRESS = /^(?:::1|(?:::ffff:)?127(?:\.\d{1,3}){3})$/i
const LOOPBACK_HOST = /^(?:(?:[\w-]+\.)*localhost\.?|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i
const PROXY_HEADER = /forwarded|^via$|^cdn-loop$|(?:^|-)(?:real|client|connecting)-?ip$|^x-(?:original|envoy)-/

/** Whether the request comes from this machine, and shows no sign of having been passed on for someone else. */
export function isLocalAndUnproxied(req: IncomingMessage): boolean {
  return (
    LOOPBACK_ADDRESS.test(req.socket?.remoteAddress ?? '') &&
    LOOPBACK_HOST.test(req.headers.host ?? '') &&
    // A bare `proxy_pass` in nginx adds no header and rewrites Host, but speaks HTTP/1.0, which no browser does.
    req.httpVersion !== '1.0' &&
    !Object.keys(req.headers).some((name) => PROXY_HEADER.test(name))
  )
}
