import helmet from 'helmet'
import { expect, test } from 'vitest'
import { csp } from '../../src/index.ts'
import { faultsOf, htmxFrom, useBrowser } from '../support/browser.ts'
import { serve } from '../support/site.ts'

const openTab = useBrowser()

const FILES = {
  '_ui/tag.psp': '<x-tag class="tag"><slot/></x-tag>',
  '_ui/tag.css': '.tag { color: rgb(0, 128, 128) }',
  '_ui/tag.client.js': `customElements.define('x-tag', class extends HTMLElement {
    connectedCallback() { this.title = 'ready' }
  })`,
  'own.psp': '<start_html htmx><ui:tag>a</ui:tag>',
  'rows.psp': '<tr><td><ui:tag>a</ui:tag></td></tr>',
  'index.psp': `<start_html htmx><table><tbody id="rows"></tbody></table>
    <button hx-get="/rows" hx-target="#rows" hx-swap="beforeend">Add</button><a hx-boost="true" href="/own">Go</a>`,
}

const tagsIn = (tab) =>
  tab.locator('.tag').evaluateAll((tags) => tags.map((tag) => `${getComputedStyle(tag).color} ${tag.title}`))
const works = (tab, count) =>
  expect.poll(() => tagsIn(tab), { timeout: 10_000 }).toEqual(Array(count).fill('rgb(0, 128, 128) ready'))

const POLICIES = { helmet: [], 'csp()': [csp()] }

test.for(['htmx.org', 'htmx4'].flatMap((htmx) => Object.keys(POLICIES).map((policy) => [htmx, policy])))(
  "a component's style and script work, however it arrives, with %s and %s",
  async ([htmx, policy], context) => {
    const site = await serve(
      { ...FILES, ...htmxFrom(htmx) },
      { chain: POLICIES[policy] },
      { mount: (app, pages) => app.use(helmet(), pages) },
    )
    const tab = await openTab(context)
    const faults = faultsOf(tab)
    await tab.goto(`${site.url}/own`)
    await works(tab, 1)

    await tab.goto(site.url)
    for (const count of [1, 2]) {
      await tab.click('button')
      await works(tab, count)
      await expect.poll(() => tab.locator('#rows > *').count(), { timeout: 10_000 }).toBe(count)
    }
    expect(await tab.locator('link[rel=stylesheet]').count()).toBe(1)

    await tab.goto(site.url)
    await tab.click('a')
    await works(tab, 1)
    expect(faults).toEqual([])
  },
)
