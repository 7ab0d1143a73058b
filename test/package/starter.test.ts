import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { eventually, PROJECT, startServer } from '../cli/run.ts'
import { faultsOf, htmxSettled, useBrowser } from '../support/browser.ts'
import { lacksNginx, startManualsNginx } from '../support/nginx.ts'
import { commitSources, execIn, install, pack } from './support.ts'

const SOURCES = { 'a tarball': async (folder) => (await pack(folder)).tarball, 'a git URL': commitSources }
const PASSWORD = 'correct horse battery'

const openTab = useBrowser()

/** The control that has the focus, by the name that a screen reader gives it. */
const focusIn = (tab) =>
  eventually(() =>
    tab
      .evaluate(() => {
        const control = document.activeElement
        return control.ariaLabel ?? (control.labels?.[0] ?? control).textContent
      })
      .catch(() => ''),
  )

const textsIn = (tab, selector) =>
  eventually(() =>
    tab
      .locator(selector)
      .allInnerTexts()
      .catch(() => []),
  )

/** Replaces the text of the field that has the focus, and of those after it, and presses Enter. */
async function type(tab, ...texts) {
  await htmxSettled(tab)
  for (const [index, text] of texts.entries()) {
    if (index > 0) await tab.keyboard.press('Tab')
    await tab.keyboard.press('ControlOrMeta+A')
    await tab.keyboard.insertText(text)
  }
  await tab.keyboard.press('Enter')
}

/** Fills in the page's form, and waits for the next page. */
async function submit(tab, ...texts) {
  await tab.locator('main input').first().focus()
  await Promise.all([tab.waitForEvent('load'), type(tab, ...texts)])
}

describe.each(Object.keys(SOURCES))('the starter, installed from %s', (source) => {
  let scratch: string
  let site: string
  const start = (command) => startServer(site, [command], { bin: join(site, 'node_modules/.bin/webdyne') })

  beforeAll(async () => {
    scratch = realpathSync(mkdtempSync(join(tmpdir(), 'webdyne-starter-')))
    site = join(scratch, 'site')
    mkdirSync(site)
    await install(site, await SOURCES[source](join(scratch, 'source')))
    await execIn(site, 'npx', ['--no', 'webdyne', 'create', '.'])
    await install(site)
  }, 600_000)

  afterAll(() => rmSync(scratch, { recursive: true, force: true }))

  test('passes its linter and its own test', { timeout: 180_000 }, async () => {
    expect(await execIn(site, 'npm', ['run', '--silent', 'lint'])).toBe('')
    expect(await execIn(site, 'npm', ['test'])).toMatch(/pass 1\n.* fail 0\n/)
  })

  test('a visitor signs up, adds, edits and logs out, by keyboard', { timeout: 180_000 }, async (context) => {
    const server = await start('serve')
    const tab = await openTab(context, { viewport: { width: 320, height: 640 } })
    // A password's hash takes seconds on a busy machine.
    tab.setDefaultTimeout(30_000)
    const faults = faultsOf(tab)
    const overflow = () => tab.evaluate(() => document.documentElement.scrollWidth - innerWidth)
    const follow = (role, name) =>
      Promise.all([tab.waitForEvent('load'), tab.getByRole(role, { name }).last().press('Enter')])

    const response = await tab.goto(`${server.url}/notes/`)
    expect(response.headers()['content-security-policy']).toContain("'nonce-")
    expect(await tab.innerText('h1')).toBe('Log in')
    await follow('link', 'Sign up')
    await submit(tab, 'ada', 'short', 'short')
    await textsIn(tab, '.field-error').toEqual(['Use at least 10 characters.'])
    await focusIn(tab).toBe('Password')
    expect([await tab.getByLabel('Name').inputValue(), await overflow()]).toEqual(['ada', 0])
    await submit(tab, 'ada', PASSWORD, PASSWORD)
    await textsIn(tab, '.flash').toEqual(['Welcome, ada.'])

    const long = '<b>'.repeat(60)
    for (const text of ['1', '2', '3', '4', '5', long]) await submit(tab, text)
    await textsIn(tab, '.note p').toEqual([long, '5', '4', '3', '2'])
    expect(await overflow()).toBe(0)
    await follow('link', 'Older')

    await tab.getByLabel('Edit 1').press('Enter')
    await focusIn(tab).toBe('Note')
    await type(tab, ' ')
    await textsIn(tab, '.field-error').toEqual(['Write something.'])
    await focusIn(tab).toBe('Note')
    await type(tab, 'Buy milk')
    await focusIn(tab).toBe('Edit Buy milk')
    expect((await tab.reload()).headers()['cache-control']).toBe('no-store')
    await textsIn(tab, '.note p').toEqual(['Buy milk'])

    await tab.getByLabel('Edit Buy milk').press('Enter')
    await focusIn(tab).toBe('Note')
    await htmxSettled(tab)
    tab.once('dialog', (dialog) => dialog.accept())
    await follow('button', 'Delete')
    await textsIn(tab, '.flash, .note p').toEqual(['The note is deleted.', long, '5', '4', '3', '2'])

    await follow('button', 'Log out')
    await textsIn(tab, '.flash').toEqual(['You are logged out.'])
    await tab.goto(`${server.url}/notes/?page=1`)
    await submit(tab, 'ada', 'wrong')
    await textsIn(tab, '.field-error').toEqual(['The name or the password is wrong.'])
    await submit(tab, 'ADA', PASSWORD)
    expect([tab.url(), faults, server.stderr]).toEqual([`${server.url}/notes/?page=1`, [], ''])
  })

  test.skipIf(lacksNginx)("the manual's recipe deploys it", { timeout: 600_000 }, async () => {
    const recipe = readFileSync(join(PROJECT, 'docs/recipes.md'), 'utf8').split('## Deploying')[1]
    const [prepare, serve] = [...recipe.matchAll(/```sh\n(.*?)```/gs)].map(([, text]) => text.trim())
    const copy = join(scratch, 'deployed')
    cpSync(site, copy, { recursive: true, filter: (path) => !['node_modules', '.webdyne'].includes(basename(path)) })
    expect(await execIn(copy, 'sh', ['-ec', prepare])).toContain('applied  001-users-and-notes.sql')

    const [bin, ...args] = serve.split(' ')
    const { url } = await startManualsNginx((await startServer(copy, args, { bin })).port)
    const body = new URLSearchParams({ name: 'ada', password: PASSWORD, again: PASSWORD })
    const { headers } = await fetch(`${url}/signup`, {
      method: 'POST',
      body,
      headers: { origin: url },
      redirect: 'manual',
    })
    const notes = await fetch(`${url}/notes/`, { headers: { cookie: headers.get('set-cookie').split(';')[0] } })
    expect(await notes.text()).toContain('Welcome, ada.')
  })

  test('under `webdyne dev`, an edit appears in the browser by itself', async (context) => {
    const server = await start('dev')
    const tab = await openTab(context)
    const faults = faultsOf(tab)
    await tab.goto(server.url)
    expect(await tab.innerText('h1')).toBe('Hello, world')
    const page = join(site, 'pages/index.psp')
    writeFileSync(page, readFileSync(page, 'utf8').replace('Hello', 'Welcome'))
    await textsIn(tab, 'h1').toEqual(['Welcome, world'])
    expect(faults).toEqual([])
  })
})
