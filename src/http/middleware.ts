import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import { Server } from 'node:net'
import { badArgument } from '../diagnostics/run-errors.ts'
import { assertRoot, type Options, resolveOptions } from '../options/index.ts'
import { Site } from '../pipeline/site.ts'
import { dispatch, mayTakeSocket } from './dispatch.ts'
import { expressApp } from './express.ts'
import { attachTo } from './upgrade.ts'

type Next = (error?: unknown) => void

/** Works in Express 4 and 5, and as a handler for `node:http` or `node:http2` if given a `next`. */
export interface Middleware {
  (req: Http2ServerRequest, res: Http2ServerResponse, next: Next): void
  (req: IncomingMessage, res: ServerResponse, next: Next): void
  /**
   * Lets pages take WebSockets on this server, and returns it. Other libraries' sockets are left alone.
   *
   * @example pages.attach(app.listen(3000))
   */
  attach<Host extends Server>(server: Host): Host
  /** Sends JSON data to the pages that have subscribed to the channel, as `self.publish` does. */
  publish(channel: string, data: unknown): Promise<void>
  /** Stops the requests that are waiting, ends event streams and WebSockets, closes the extensions and finishes the cache's writes. */
  close(): Promise<void>
}

/**
 * Serves a folder of `.psp` pages. A bad option throws here.
 *
 * @example express().use(webdyne({ root: 'pages' })).listen(3000)
 */
export function webdyne(options?: Options): Middleware {
  const settings = resolveOptions(options)
  assertRoot(settings)
  const site = new Site(settings, expressApp)
  void site.broadcast.start()
  function webdyne(req: object, res: object, next: Next): void {
    // Outside Express, nothing else would keep a throw from ending the process.
    try {
      dispatch(site, req as IncomingMessage, res as ServerResponse, next)
    } catch (error) {
      next(error)
    }
  }
  return Object.assign(webdyne, {
    attach<Host extends Server>(server: Host): Host {
      if (!(server instanceof Server))
        throw badArgument('The argument of `attach()`', 'the server that `app.listen()` returns')
      attachTo(server, (url) => mayTakeSocket(site, url))
      return server
    },
    publish: (channel: string, data: unknown) => site.broadcast.publish(channel, data),
    close: () => site.close(),
  })
}
