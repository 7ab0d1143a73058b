import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { csp } from '../../src/index.ts'
import { PROJECT, startServer } from '../cli/run.ts'
import { faultsOf, htmxFrom, useBrowser } from '../support/browser.ts'
import { folderWith } from '../support/folder.ts'
import { lacksNginx, startManualsNginx } from '../support/nginx.ts'
import { EXPRESSES } from '../support/server.ts'
import { serve } from '../support/site.ts'

const openTab = useBrowser()
const [, CHAT] = /```html file=pages\/chat.psp\n(.*?)```/s.exec(readFileSync(`${PROJECT}/docs/live.md`, 'utf8'))

const PAGES = {
  'htmx.org': CHAT,
  htmx4: CHAT.replace('hx-ext="ws" ws-connect', 'hx-ws:connect').replace('ws-send', 'hx-ws:send'),
}

const eventually = (look) => expect.poll(look, { timeout: 20_000 })

/** Two visitors, in windows of their own. */
async function openRoom(context, url) {
  const tabs = [await openTab(context), await openTab(context)]
  const faults = tabs.map(faultsOf)
  context.onTestFinished(() => expect(faults.flat()).toEqual([]))
  for (const tab of tabs) {
    await tab.addInitScript(`window.events = []
      window.WebSocket = class extends WebSocket {
        constructor(...given) {
          super(...given)
          if (!this.url.endsWith('/chat')) return
          for (const type of ['open', 'close']) this.addEventListener(type, ({ code }) => {
            // 1006 is an attempt while the server was down.
            if (code !== 1006) events.push(code ?? type)
          })
        }
      }`)
    await tab.goto(`${url}/chat`)
  }
  const lines = []
  const room = {
    bothHaveSeen: (events) =>
      eventually(() => Promise.all(tabs.map((tab) => tab.evaluate('events')))).toEqual([events, events]),
    async say(by, text) {
      lines.push(text)
      await tabs[by].fill('input', text)
      await tabs[by].click('button')
      await eventually(() => Promise.all(tabs.map((tab) => tab.locator('li').allTextContents()))).toEqual([
        lines,
        lines,
      ])
    },
  }
  await room.bothHaveSeen(['open'])
  await room.say(0, '<b>Zoë</b> & co')
  return room
}

describe.for(Object.entries(PAGES))("the manual's chat room with %s", { timeout: 60_000 }, ([name, page]) => {
  const files = { ...htmxFrom(name), 'chat.psp': page }
  const project = () =>
    folderWith(Object.fromEntries(Object.entries(files).map(([file, content]) => [`pages/${file}`, content]))).root

  test.for(EXPRESSES)('works on %s, under a mount path and a strict policy', async ([, framework], context) => {
    const mount = (app, pages) => app.use('/site', pages)
    const site = await serve(files, { chain: [csp()] }, { framework, mount, attach: true })
    const room = await openRoom(context, `${site.url}/site`)
    await room.say(1, 'hello')
    expect(site.errors).toEqual([])
  })

  test.for(['dev', 'serve --workers 2'])('works under `webdyne %s`', async (command, context) => {
    const server = await startServer(project(), command.split(' '))
    await (await openRoom(context, server.url)).say(1, 'hello')
    expect(server.stderr).toBe('')
  })

  test.skipIf(lacksNginx)("works through the manual's nginx, and reconnects after a restart", async (context) => {
    const root = project()
    const first = await startServer(root, ['serve', '--trust-proxy'])
    const room = await openRoom(context, (await startManualsNginx(first.port)).url)
    first.child.kill('SIGTERM')
    expect(await first.ended).toBe(0)
    const second = await startServer(root, ['serve', '--trust-proxy', '--port', first.port])
    await room.bothHaveSeen(['open', 1012, 'open'])
    await room.say(1, 'back')
    expect(first.stderr + second.stderr).toBe('')
  })
})
