import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { html, renderString } from '../../src/index.ts'
import { useBrowser } from '../support/browser.ts'
import { serve } from '../support/site.ts'

const openTab = useBrowser()

const PACKAGES = join(import.meta.dirname, '../../node_modules')

const LIBRARIES = {
  'htmx 2': ['htmx.org/dist/htmx.js', 'htmx.org/dist/ext/include-vals.js'],
  'htmx 4': ['htmx4/dist/htmx.js', 'htmx4/dist/ext/hx-live.js', 'htmx4/dist/ext/hx-multipart.js'],
  Alpine: ['@imacrayon/alpine-ajax/dist/cdn.js', 'alpinejs/dist/cdn.js'],
}

/*
 * Rows of `[a button's attributes, a visitor's text, its parent's attributes]`. `§` is the value, and `GO` a call that
 * records that it ran.
 */
const BOTH_VERSIONS = [
  ['hx-get="ok" hx-trigger="§"', 'click[GO]'],
  ['hx-get="ok" data-hx-trigger="click delay:§"', '1ms, click[GO]'],
  [`hx-get="ok" hx-trigger="click[type=='§']"`, "'||GO||'"],
  [`hx-get="ok" hx-trigger="click[type=='§']"`, "'], click[GO||'"],
  ['hx-get="ok" hx-trigger="click[detail==§]"', 'GO'],
  ['hx-get="ok" hx-trigger="click from:§[id=§]"', 'body, click[GO] from:body, b'],
  ['hx-get="ok" hx-vals="§"', 'js:{a:GO}'],
  [`hx-get="ok" data-hx-vals="js:{a:'§'}"`, "'+GO+'"],
  ['hx-get="ok" hx-headers="§"', 'javascript:{a:GO}'],
  [`hx-on:click="String('§')"`, "'+GO+'"],
  [`data-hx-on:click="String('§')"`, "'+GO+'"],
]

const ROWS = {
  'htmx 2': [
    ...BOTH_VERSIONS,
    ['hx-get="ok" hx-vars="a:§"', 'GO'],
    ['hx-get="ok" hx-request="§"', ' js:timeout:GO'],
    ['hx-on-click="§"', 'GO'],
    ['hx-get="ok" hx-ext="include-vals" include-vals="a:§"', 'GO'],
    ['hx-get="ok" hx-ext="include-vals" data-include-vals="a:§"', 'GO'],
  ],
  'htmx 4': [
    ...BOTH_VERSIONS,
    ...['hx-get', 'hx-post', 'hx-put', 'hx-patch', 'hx-delete', 'hx-query', 'hx-action', 'data-hx-query'].map(
      (name) => [`${name}="§"`, 'js:GO'],
    ),
    ['hx-get="js:String(§)"', 'GO'],
    ['hx-multipart:connect="§" hx-trigger="click"', 'js:GO'],
    ['hx-multipart:connect="ok" hx-multipart:close="§"', 'click[GO]'],
    ['hx-get="ok" hx-trigger:inherited="§"', 'click[GO]'],
    ['hx-get="ok" hx-trigger:append="§"', 'click[GO]'],
    ['hx-get="ok" hx-confirm="§"', 'js:GO'],
    ['hx-get="ok" data-hx-confirm:inherited="§"', 'javascript:GO'],
    ['hx-get="ok" hx-confirm="j§"', 's:GO'],
    [`hx-get="ok" hx-confirm="js:String('§')"`, "'+GO+'"],
    ['hx-get="ok" hx-confirm:append="§"', 'GO', 'hx-confirm:inherited="js:true"'],
    ['hx-get="ok" hx-confirm:append="1"', '{js:GO', 'hx-confirm:inherited="§"'],
    ['hx-get="ok" hx-config="timeout:§"', '1s action:js:GO'],
    ['hx-get="ok" hx-config="§"', 'a" action:js:GO "'],
    ['hx-get="ok" hx-config="action:§"', 'js:GO'],
    [`hx-get="ok" hx-config='{"action": "§"}'`, 'js:GO'],
    [`hx-get="ok" hx-config:append='{"a": ["§"]}'`, 'a action:js:GO b', 'hx-config:inherited="b:1"'],
    ['hx-get="ok" hx-status:200="swap:§"', "innerHTML text:'<img src=a onerror=GO>'"],
    ['hx-on="§ -> 1"', 'click[GO]'],
    [`hx-on="click -> String('§')"`, "'); click -> GO; ('"],
    ['hx-live="String(§)"', 'GO'],
    ['data-hx-live:title="§"', 'GO'],
    [':title="§"', 'GO'],
  ],
  Alpine: [
    ...['x-init', 'x-effect', 'x-text', 'x-show', ':title', 'x-bind:title', '@click', 'x-on:click.once', 'x-headers']
      .concat('x-target:dynamic', 'x-target.422:dynamic', 'x-merge:dynamic')
      .map((name) => [`${name}="§"`, 'GO', 'x-data']),
    [`x-data="{ a: '§' }"`, "'+GO+'"],
  ],
}

/** What only a link does. */
const LINKS = { 'htmx 4': [['href="ok" hx-target="this" hx-boost="§"', 'confirm:js:GO']] }

const withEntities = (text) => text.replace(/[&"'<]/g, (char) => `&#${char.charCodeAt(0)};`)
const page = (source, v) => renderString(source.replaceAll('§', '${v}'), { vars: { v } })

/** Each gives the markup of an element in its parent. The first escapes only for HTML, to show that the text can run. */
const WAYS = {
  control: (markup, v) => markup.replace('§', withEntities(v)).replaceAll('§', 'a'),
  page,
  'form tag': (markup, v) => page(markup.replace('<button', '<submit').replace('</button>', ''), v),
  template(markup, v) {
    const strings = markup.split('§')
    return String(html(Object.assign(strings, { raw: strings }), v, v))
  },
}

async function open(context, library, elements) {
  const tab = await openTab(context)
  const site = await serve({ 'ok.psp': 'ok', 'a.psp': '<!doctype html><body>' })
  await tab.goto(`${site.url}/a`)
  await tab.evaluate(`
    Object.assign(window, { ran: new Set(), asked: [], go: (id) => ran.add(id), confirm: (text) => !asked.push(text) })
    addEventListener('click', (event) => event.preventDefault())`)
  for (const file of LIBRARIES[library]) await tab.addScriptTag({ path: join(PACKAGES, file) })
  // One at a time, since a bad selector makes htmx give up on the rest.
  await tab.evaluate((elements) => {
    for (const markup of elements) {
      document.body.insertAdjacentHTML('beforeend', markup)
      try {
        window.htmx?.process(document.body.lastChild)
      } catch {}
    }
  }, elements)
  return tab
}

describe.for(Object.keys(LIBRARIES))('%s', (library) => {
  test("runs a visitor's text only where it is not escaped", async (context) => {
    const rows = [
      ...ROWS[library].map((row) => ['button', ...row]),
      ...(LINKS[library] ?? []).map((row) => ['a', ...row]),
    ]
    const names = []
    const elements = []
    // The controls come last, so that the others have had their turn once those have run.
    for (const [way, render] of Object.entries(WAYS).reverse())
      for (const [element, attributes, text, parent = ''] of rows) {
        const id = names.push(`${way}: ${attributes} with ${text}`) - 1
        const markup = `<p ${parent}><${element} class="try" ${attributes}></${element}></p>`
        elements.push(await render(markup, text.replaceAll('GO', `go(${id})`)))
      }
    const controls = names.filter((name) => name.startsWith('control'))
    const tab = await open(context, library, elements)
    const ran = async () => (await tab.evaluate('[...ran]')).sort((a, b) => a - b).map((id) => names[id])

    await tab.$$eval('.try', (all) => all.map((each) => each.click()))
    await expect.poll(ran, { timeout: 15_000 }).toEqual(expect.arrayContaining(controls))
    await tab.waitForFunction(() => !document.querySelector('.htmx-request'))
    expect(await ran()).toEqual(controls)
  })
})

test.for(['htmx 2', 'htmx 4'])('%s reads harmless values as they were given', async (library, context) => {
  const key = `é'"], [/\\😀`
  const body = await renderString(
    `<input id=key hx-get="ok" hx-target="#a" hx-trigger="\${event}[key=='\${key}' && \${keys}.includes(key)] \${delay}">
    <button hx-get="ok" hx-confirm="\${question}"></button><p id=a></p>`,
    { vars: { event: 'keyup', key, keys: [key, 'b'], delay: 'delay:1ms', question: 'js: is it "good"?' } },
  )
  const tab = await open(context, library, [`<div>${body}</div>`])
  await tab.dispatchEvent('#key', 'keyup', { key })
  await tab.locator('#a', { hasText: 'ok' }).waitFor()
  await tab.dispatchEvent('button', 'click')
  await expect.poll(() => tab.evaluate('asked')).toEqual(['\u2060js: is it "good"?'])
})
