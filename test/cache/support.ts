import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { OutputCache } from '../../src/cache/index.ts'
import { folderWith } from '../support/folder.ts'

export const newCacheDir = () => folderWith().path('cache')

export function filesIn(cacheDir, subfolder) {
  const folder = join(cacheDir, subfolder)
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []
}

export const keyOf = (path, id = '') => ({ path, id })

export const outputOf = (text, rest = {}) => ({
  body: Buffer.from(text),
  headers: [],
  data: null,
  madeAt: Date.now(),
  expires: undefined,
  ...rest,
})

export const producerOf = (make, rest = {}) => ({ isValid: () => true, make, refresh: false, ...rest })

export const textOf = (cached) => cached?.body.toString()

/** Stands for one process. `get(path, text)` gives what is cached for the path, and else keeps and gives `text`. */
export function open(options = {}) {
  const reports = []
  const store = new OutputCache({ checkInterval: 0, report: (error) => reports.push(error), ...options })
  onTestFinished(() => store.close())
  const obtain = (path, text, rest) =>
    store.obtain(
      keyOf(path),
      producerOf(() => outputOf(text), rest),
    )
  return {
    store,
    reports,
    obtain,
    get: async (path, text, rest) => textOf(await obtain(path, text, rest)),
    codes: () => reports.map((error) => error.code),
  }
}

export function deferred() {
  const parts = {}
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }))
  return parts
}

/** Stops `Date` for the test. The function that it gives moves it. */
export function stopClock() {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => vi.useRealTimers())
  return (milliseconds) => vi.setSystemTime(Date.now() + milliseconds)
}

export const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 20 })
