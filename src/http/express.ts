import type { IncomingMessage } from 'node:http'
import { createRequire } from 'node:module'
import type { Application } from 'express'
import { http } from '../node-http.ts'

const newApp = (): Application => (createRequire(import.meta.url)('express') as () => Application)()

let app: Application | undefined

/** An app whose prototypes are given to requests that did not come through Express. Express is loaded only when needed. */
export function expressApp(): Application {
  app ??= newApp()
  return app
}

/**
 * A class for a server's requests, whose address, scheme and host follow Express's `trust proxy`. They are created with
 * Express's prototype, since changing an object's prototype is what makes Express slow.
 */
export function proxiedRequests(trust: number | string): typeof IncomingMessage {
  class ProxiedRequest extends http.IncomingMessage {
    baseUrl = ''
    params = {}
    /** For the server to fill in. */
    originalUrl: string | undefined
    res: unknown
  }
  const { request } = newApp().set('trust proxy', trust) as Application & { request: object }
  Object.setPrototypeOf(ProxiedRequest.prototype, request)
  return ProxiedRequest
}
