import { describe, expect, test } from 'vitest'
import { csp } from '../../src/index.ts'
import { startServer } from '../cli/run.ts'
import { faultsOf, htmxFrom, useBrowser } from '../support/browser.ts'
import { folderWith } from '../support/folder.ts'
import { serve } from '../support/site.ts'

const openTab = useBrowser()
const withoutPatching = useBrowser(['--disable-blink-features=DocumentPatching,HTMLProcessingInstruction'])

const running = (name) => `<script>(window.ran ??= []).push('${name}')</script>`
const hasRun = (tab, names) => expect.poll(() => tab.evaluate(() => window.ran), { timeout: 10_000 }).toEqual(names)
const topOf = (tab, selector) => tab.$eval(selector, (element) => getComputedStyle(element).top)

describe.each(['htmx.org', 'htmx4'])('%s', (name) => {
  async function open(context, files) {
    const site = await serve({ ...htmxFrom(name), ...files }, { chain: [csp()] })
    const tab = await openTab(context)
    const faults = faultsOf(tab)
    await tab.goto(`${site.url}/a`)
    return { tab, faults }
  }

  test("a fragment's own script and style work, as does the indicator", async (context) => {
    const { tab, faults } = await open(context, {
      'a.psp': '<start_html htmx static><button hx-get="/b">Go</button><i class="htmx-indicator">Busy</i>',
      'b.psp': `<b>x</b><style>b { top: 3px }</style>${running('b')}<script src="/c.js"></script>`,
      'c.js': "ran.push('c')",
    })
    expect(await tab.locator('i').isVisible()).toBe(false)
    await tab.click('button')
    await hasRun(tab, ['b', 'c'])
    expect([await topOf(tab, 'b'), faults]).toEqual(['3px', []])
  })

  test('a script from a value runs neither in a page nor in a fragment', async (context) => {
    const injected = `<? raw(${JSON.stringify(running('injected'))}) ?>`
    const { tab, faults } = await open(context, {
      'a.psp': `<start_html htmx>${injected}<button hx-get="/b">Go</button>`,
      'b.psp': injected + running('b'),
    })
    await tab.click('button')
    await hasRun(tab, ['b'])
    expect(faults).toHaveLength(2)
  })

  test('a boosted link and Back run the scripts of each page', async (context) => {
    const { tab, faults } = await open(context, {
      'a.psp': `<start_html htmx><a href="/b" hx-boost="true">Go</a>${running('a')}`,
      'b.psp': `<start_html htmx><p>B</p>${running('b')}`,
    })
    await tab.click('a')
    await hasRun(tab, ['a', 'b'])
    await tab.evaluate(() => history.back())
    await hasRun(tab, ['a', 'b', 'a'])
    expect(faults).toEqual([])
  })
})

test.for([
  ['Chromium', openTab],
  ['the script', withoutPatching],
])('a deferred block that %s places works under `webdyne dev`, and an edit reloads', async ([, open], context) => {
  const source = (name) => `<start_html><block defer><?js await new Promise((done) => setTimeout(done, 50)) ?>
    <b>x</b><style>b { top: 3px }</style>${running(name)}</block>`
  const { root, write } = folderWith({
    'pages/index.psp': source('one'),
    'webdyne.config.ts': "import { csp } from 'express-webdyne'\nexport default { chain: [csp()] }",
  })
  const server = await startServer(root, ['dev'])
  const tab = await open(context)
  const faults = faultsOf(tab)
  await tab.goto(server.url)
  await hasRun(tab, ['one'])
  expect(await topOf(tab, 'b')).toBe('3px')
  write('pages/index.psp', source('two'))
  await tab.waitForFunction(() => window.ran?.[0] === 'two')
  expect(faults).toEqual([])
})
