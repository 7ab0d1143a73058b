import helmet from 'helmet'
import { describe, expect, test } from 'vitest'
import { faultsOf, htmxFrom, useBrowser } from '../support/browser.ts'
import { useGates } from '../support/gates.ts'
import { serve } from '../support/site.ts'

const native = useBrowser()
const withoutPatching = useBrowser(['--disable-blink-features=DocumentPatching,HTMLProcessingInstruction'])

const value = (name) => `<? probe.wait('${name}') ?>`
const shows = (tab, selector, text) =>
  expect.poll(() => tab.locator(selector).allTextContents(), { timeout: 10_000 }).toEqual(text)

const SHAPES = `<start_html>
<ul><li>first<block defer><li>${value('a')}</block><block pending><li>Wait</block><li>last</ul>
<table><tbody><block defer><tr><td>${value('b')}<block defer><i>${value('c')}</i></block></block><tr><td>end</table>
<section><block defer>${value('d')}</block><block pending><p>Wait</block><block catch>No</block><p>after</section>
<div><p>left open`

test.for([
  ['Chromium, with no script', native, { javaScriptEnabled: false }],
  ['Chromium', native, {}],
  ['the script', withoutPatching, {}],
])('%s puts each block in its place as it comes', async ([, openTab, options], context) => {
  const gates = useGates()
  const site = await serve({ 'a.psp': SHAPES }, {}, { mount: (app, pages) => app.use(helmet()).use('/shop', pages) })
  const tab = await openTab(context, options)
  const faults = faultsOf(tab)
  await tab.goto(`${site.url}/shop/a`, { waitUntil: 'commit' })
  await shows(tab, 'li', ['first', 'Wait', 'last'])
  gates.open('b')
  await shows(tab, 'td', ['b', 'end'])
  gates.fail('d')
  await shows(tab, 'section', ['Noafter'])
  gates.open('c')
  await shows(tab, 'td', ['bc', 'end'])
  gates.open('a')
  await shows(tab, 'li', ['first', 'a', 'last'])
  await tab.waitForLoadState()
  expect([await tab.locator('template').count(), faults]).toEqual([0, []])
})

describe.each(['htmx.org', 'htmx4'])('%s', (name) => {
  test.for([
    ['Chromium', native],
    ['the script', withoutPatching],
  ])('works in the page and in a block that %s placed, before the response ends', async ([, openTab], context) => {
    const gates = useGates()
    const button = (id) => `<button id=${id} hx-get="/count">0</button>`
    const site = await serve({
      ...htmxFrom(name),
      'count.psp': '<? ++count ?><script server>let count = 0</script>',
      'a.psp': `<start_html htmx>${button('page')}<i class="htmx-indicator">Busy</i>
        <block defer>${value('a')}${button('block')}<p hx-get="/count" hx-trigger="load"></p>
        <script>document.title += '!'</script></block><block defer>${value('b')}</block>`,
    })
    const tab = await openTab(context)
    const faults = faultsOf(tab)
    await tab.goto(`${site.url}/a`, { waitUntil: 'commit' })
    gates.open('a')
    await shows(tab, 'p', ['1'])
    expect(await tab.locator('i').isVisible()).toBe(false)
    await tab.click('#page')
    await shows(tab, 'button', ['2', '0'])
    gates.open('b')
    await tab.waitForLoadState()
    await tab.click('#block')
    await shows(tab, 'button', ['2', '3'])
    expect([await tab.title(), faults]).toEqual(['Untitled Document!', []])
  })
})
