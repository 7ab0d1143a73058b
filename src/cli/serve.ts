import cluster from 'node:cluster'
import { displayPath, openSite, projectOf, readConfig } from '../tooling/index.ts'
import { READY, superviseWorkers } from './server/cluster.ts'
import { SERVER_FLAGS, SERVER_HELP, type ServerOptions, serverOptionsOf } from './server/flags.ts'
import { listen, urlOf } from './server/listen.ts'
import { listenerOf } from './server/listener.ts'
import { primaryBroker } from './server/relay.ts'
import { GracefulServer } from './server/server.ts'
import { stopSignal } from './server/signals.ts'
import { command, optionalOperand } from './shared/command.ts'

const GRACE_SECONDS = 10

const help = `Usage: webdyne serve [options] [ROOT]

Serves a site in production. ROOT is the folder of pages. Default: $DOCUMENT_ROOT, as configured, else pages

  --workers N            Serve from N processes, and replace any that dies
  --grace SECONDS        How long requests may take to finish after SIGTERM. Default: ${GRACE_SECONDS}
${SERVER_HELP}`

async function serveHere(options: ServerOptions, root: string | undefined, conf: string | undefined): Promise<number> {
  const { settings } = projectOf(await readConfig(conf), { root })
  if (cluster.isWorker) settings.broker ??= primaryBroker
  const site = openSite(settings)
  const server = new GracefulServer(listenerOf(site), options)
  // An unhandled rejection harms only its own page. After an uncaught exception, the process may be unsound.
  process.on('unhandledRejection', (error) => site.log(error))
  const crashed = new Promise<number>((resolve) => {
    process.on('uncaughtException', (error) => {
      site.log(error)
      resolve(1)
    })
  })
  const signalled = stopSignal().then(() => 0)
  try {
    const port = await listen(server.http, options)
    if (cluster.isWorker) process.send?.(READY)
    else console.log(`Serving ${displayPath(settings.root)} at ${urlOf(options.host, port)}`)
    return await Promise.race([signalled, crashed])
  } finally {
    await server.stop(site)
  }
}

export const serve = command({
  name: 'webdyne serve',
  help,
  flags: SERVER_FLAGS,

  run(flags, operands) {
    process.env.NODE_ENV ||= 'production'
    const root = optionalOperand(operands)
    const options = serverOptionsOf(flags, GRACE_SECONDS)
    if (options.workers === undefined || cluster.isWorker) return serveHere(options, root, flags.conf)
    const given = Object.entries(flags).flatMap(([name, value]) =>
      value === false ? [] : value === true ? `--${name}` : `--${name}=${value}`,
    )
    const argsFor = (port: number) => ['serve', ...given, `--port=${port}`, '--', ...operands]
    return superviseWorkers(options, options.workers, argsFor)
  },
})
