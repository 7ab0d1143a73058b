import type { IncomingMessage, ServerResponse } from 'node:http'
import { html, type WebDyneError } from '../index.ts'
import {
  displayPath,
  errorPage,
  isForDocument,
  isHandshake,
  isLocalAndUnproxied,
  printError,
  publicMessage,
  type Settings,
  withLocation,
} from '../tooling/index.ts'
import { ReloadChannel, SCRIPT_PATH, sendClient } from './reload/channel.ts'
import { injectReload } from './reload/inject.ts'
import { LiveSite } from './reload/live-site.ts'
import { adviceOnMissing } from './reload/not-found.ts'
import { SERVER_FLAGS, SERVER_HELP, serverOptionsOf } from './server/flags.ts'
import { listen, urlOf } from './server/listen.ts'
import { listenerOf, sendFailure } from './server/listener.ts'
import { GracefulServer } from './server/server.ts'
import { stopSignal } from './server/signals.ts'
import { command, optionalOperand } from './shared/command.ts'

const GRACE_SECONDS = 1

const help = `Usage: webdyne dev [options] [ROOT]

Serves a site while you work on it. The browser shows errors with their source, and reloads when you save.
ROOT is the folder of pages. Default: $DOCUMENT_ROOT, as configured, else pages

${SERVER_HELP}`

function sendHtml(res: ServerResponse, status: number, markup: string): void {
  res.removeHeader('Content-Length')
  res.writeHead(status, { 'Content-Type': 'text/html; charset=utf-8', 'Cache-Control': 'no-store' }).end(markup)
}

/** Sends a browser its 404 or error as HTML, so that it reloads once the page is created or fixed. */
function sendReloadingFailure(res: ServerResponse, error: WebDyneError | undefined, settings?: Settings): void {
  const text = error ? publicMessage(error) : 'Not Found'
  const advice = !error && settings && isLocalAndUnproxied(res.req) && adviceOnMissing(res.req.url ?? '/', settings)
  const body = html`<h1>${text}</h1>${advice ? html`<p>${advice}</p>` : ''}`
  if (res.headersSent || !res.req.headers.accept?.includes('text/html') || !isForDocument(res.req.headers))
    sendFailure(res, error)
  else sendHtml(res, error?.status ?? 404, String(html`<!DOCTYPE html><title>${text}</title>${body}`))
}

async function answer(live: LiveSite, channel: ReloadChannel, req: IncomingMessage, res: ServerResponse) {
  if (req.url === SCRIPT_PATH) return sendClient(res)
  if (channel.accept(req, res)) return
  await live.settled
  const { site, fault } = live
  if (isForDocument(req.headers)) injectReload(req, res, channel.version)
  // Data files written during a request cause no reload. An event stream or a WebSocket lasts too long to count as one.
  if (!req.headers.accept?.includes('event-stream') && !isHandshake(req.headers))
    res.once('close', live.watcher.beginRender())
  if (site && !fault) listenerOf(site, (_, error) => sendReloadingFailure(res, error, site.settings))(req, res)
  else if (fault && isLocalAndUnproxied(req)) sendHtml(res, 500, errorPage(fault))
  else sendReloadingFailure(res, fault)
}

export const dev = command({
  name: 'webdyne dev',
  help,
  flags: SERVER_FLAGS,

  async run(flags, operands) {
    process.env.NODE_ENV ||= 'development'
    const options = serverOptionsOf(flags, GRACE_SECONDS)
    if (options.workers !== undefined) console.error('`webdyne dev` runs as one process, so `--workers` has no effect')
    const channel = new ReloadChannel()
    const live = new LiveSite({ root: optionalOperand(operands), conf: flags.conf }, () => channel.announce())
    const { settings } = await live.start()
    const report = (error: unknown): void => printError(withLocation(error))
    process.on('unhandledRejection', report).on('uncaughtException', report)

    const server = new GracefulServer((req, res) => void answer(live, channel, req, res), options)
    const signalled = stopSignal()
    try {
      const url = urlOf(options.host, await listen(server.http, options))
      console.log(`Serving ${displayPath(settings.root)} at ${url}\nThe browser reloads when you save. Ctrl-C stops.`)
      await signalled
      return 0
    } finally {
      channel.close()
      await server.stop(live)
    }
  },
})
