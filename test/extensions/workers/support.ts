import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { workers } from '../../../src/extensions/workers/index.ts'
import { serve } from '../../support/site.ts'

export const WORKER = join(import.meta.dirname, 'worker.js')

const HANDLERS = 'pid echo answer env die hang nonsense stranger empty endless trailing pieces flood gate stubborn'

/** `/NAME` is an API that calls `w::NAME`. */
export function siteWith(worker = {}, files = {}, options = {}) {
  const pages = HANDLERS.split(' ').map((name) => [`${name}.psp`, `<api pattern="/" handler="w::${name}">`])
  return serve({ ...Object.fromEntries(pages), ...files }, (dir) => {
    const given = typeof worker === 'function' ? worker(dir) : worker
    return {
      chain: [workers({ w: given.url ? given : { command: [process.execPath, WORKER], ...given } })],
      ...options,
    }
  })
}

/** A process that has ended but has not been reaped does not count. */
export function isRunning(pid) {
  try {
    process.kill(Number(pid), 0)
    return !existsSync('/proc/self') || !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

export const soon = (read) => expect.poll(read, { timeout: 15_000, interval: 20 })
