import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, onTestFinished } from 'vitest'

const executablePath = ['chromium', 'chromium-browser']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find((file) => existsSync(file))

const FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  // Only loopback resolves, for names and addresses alike. Intercepting requests would turn off the browser's cache.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1',
  '--no-proxy-server',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
]

export function launchBrowser(flags = []) {
  if (!executablePath) throw new Error('There is no `chromium` on the PATH')
  return chromium.launch({ executablePath, args: [...FLAGS, ...flags] })
}

/**
 * Call it once, at the top of a test file. Its tests share one browser, and each tab has cookies of its own.
 *
 * @example
 * const openTab = useBrowser()
 * test('…', async (context) => {
 *   const tab = await openTab(context)
 * })
 */
export function useBrowser(flags = []) {
  let launched: ReturnType<typeof launchBrowser> | undefined
  afterAll(async () => (await launched)?.close())

  return async function openTab({ skip }, contextOptions = {}) {
    if (!executablePath && !process.env.CI) skip('Chromium is not installed')
    launched ??= launchBrowser(flags)
    const context = await (await launched).newContext(contextOptions)
    onTestFinished(() => context.close())
    context.setDefaultTimeout(10_000)
    return context.newPage()
  }
}

/** A file of one of this project's packages. */
export const installed = (name, file) => readFileSync(join(import.meta.dirname, '../../node_modules', name, file))

const copyOf = (name, as, ...files) =>
  Object.fromEntries(['package.json', ...files].map((file) => [`../node_modules/${as}/${file}`, installed(name, file)]))

/** The files that make a package the site's own `htmx.org`, and htmx 2's WebSocket extension, which htmx 4 must not get. */
export const htmxFrom = (name) => ({
  ...copyOf(name, 'htmx.org', 'dist/htmx.min.js', ...(name === 'htmx4' ? ['dist/ext/hx-ws.min.js'] : [])),
  ...copyOf('htmx-ext-ws', 'htmx-ext-ws', 'dist/ws.min.js'),
})

/** Collects the tab's uncaught errors and what its Content Security Policy refuses. */
export function faultsOf(tab) {
  const faults = []
  tab.on('pageerror', (error) => faults.push(error.message))
  tab.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()))
  return faults
}

/** A browser can focus a new field some milliseconds before htmx has wired up its form. */
export const htmxSettled = (tab) => tab.locator('.htmx-added').first().waitFor({ state: 'detached' })
