import type { Extension, Page } from '../../extension-api.ts'
import { closed } from './errors.ts'
import { readWorkers, type WorkerOptions } from './options.ts'
import { Pool } from './pool.ts'
import { callOf, resultOf, type Transport } from './protocol.ts'
import { Remote } from './remote.ts'

export type { WorkerOptions }

/**
 * Handlers in any language: `handler="stats::top"` sends a line of JSON to the worker `stats`, whose answer counts as
 * the handler's own.
 *
 * @example workers({ stats: { command: ['python3', 'lib/stats.py'], processes: 2 }, geo: { url: 'http://geo/' } })
 */
export function workers(byName: Readonly<Record<string, WorkerOptions>>): Extension {
  const listed = readWorkers(byName)
  const transports = new Map<string, Transport>()
  let openSites = 0
  let lastId = 0

  function transportOf(name: string, options: WorkerOptions, { context: { site } }: Page): Transport {
    if (openSites === 0) throw closed(name)
    const transport =
      transports.get(name) ?? ('url' in options ? new Remote(name, options, site) : new Pool(name, options, site))
    transports.set(name, transport)
    return transport
  }

  return {
    name: 'workers',

    setup() {
      openSites++
    },

    handler(fullName) {
      const [name, ...rest] = fullName.split('::')
      const options = listed.get(name)
      if (!options || rest.length === 0) return undefined
      return async (self, param) => {
        const { signal } = self
        signal.throwIfAborted()
        const call = callOf(name, ++lastId, rest.join('::'), self, param)
        return resultOf(await transportOf(name, options, self).send(call, signal))
      }
    },

    async close() {
      if (--openSites > 0) return
      const open = [...transports.values()]
      transports.clear()
      await Promise.all(open.map((transport) => transport.close()))
    },
  }
}
