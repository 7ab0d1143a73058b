import helmet from 'helmet'
import { describe, expect, test } from 'vitest'
import { htmxFrom, installed, useBrowser } from '../support/browser.ts'
import { serve } from '../support/site.ts'

const openTab = useBrowser()

const showing = (tab, selector, text) => tab.locator(selector, { hasText: text }).waitFor()

const controls = (start) => `<start_html><p id=got><? await self.upload('file')?.text() ?>|+{go}|+{spot.x}</p>
<${start}>
<textfield name=text value=default label=Text>
<block each="@{1, 2}" as=n><textfield name=row id="row\${n}"></block>
<password_field name=password>
<textarea name=area>default</textarea>
<filefield name=file>
<hidden name=hidden value=fixed>
<checkbox name=on checked label=On><checkbox name=off label=Off><checkbox name=locked checked disabled>
<checkbox_group name=cleared values="@{qw(a b)}" defaults="@{qw(a b)}">
<checkbox_group name=group values="@{qw(a b c)}" defaults="@{qw(a c)}" disabled=c>
<radio_group name=radio values="%{ 0 => Zero, 1 => One }" default=1>
<popup_menu name=menu values="<? ['a', ' é & "b" '] ?>">
<scrolling_list name=list values="@{1, 2, 3}" size=3 multiple>
<scrolling_list name=emptied values="@{1, 2}" size=2 multiple selected=1>
<submit name=go value=Go><reset><image_button name=spot alt=SourceLocation width=20 height=20>
<end_form>`

const stateOf = (tab) =>
  tab.$$eval('form :is(input, select, textarea):not([type=password], [type=file])', (all) =>
    all.map((each) => [
      each.name,
      each.value,
      each.checked,
      [...(each.selectedOptions ?? [])].map(({ value }) => value),
    ]),
  )

test.for(['start_form', 'start_form method=get', 'start_multipart_form'])(
  '<%s> comes back as it was left',
  async (start, context) => {
    const tab = await openTab(context)
    const site = await serve(
      { 'a.psp': controls(start) },
      { uploads: true },
      { mount: (app, pages) => app.use(helmet(), pages) },
    )
    await tab.goto(`${site.url}/a`)
    const fresh = await stateOf(tab)
    await tab.getByLabel('Text').fill('"<é> &amp; 😀')
    await tab.fill('#row2', 'second')
    await tab.fill('[name=password]', 'hush')
    await tab.fill('textarea', '\n\nfirst\n</textarea>\n')
    await tab.setInputFiles('[name=file]', { name: 'é.txt', mimeType: 'text/plain', buffer: Buffer.from('content') })
    for (const box of ['on', 'off', 'cleared][value=a', 'cleared][value=b', 'group][value=a', 'group][value=b'])
      await tab.click(`[name=${box}]`)
    await tab.getByText('Zero').click()
    await tab.selectOption('[name=menu]', { index: 1 })
    await tab.selectOption('[name=list]', ['1', '3'])
    await tab.selectOption('[name=emptied]', [])
    const filled = await stateOf(tab)
    expect(filled).not.toEqual(fresh)

    await tab.click('[name=go]')
    await showing(tab, '#got', start.includes('multipart') ? 'content|Go|' : '|Go|')
    expect(await stateOf(tab)).toEqual(filled)
    expect(await tab.inputValue('[name=password]')).toBe('')

    await tab.click('[name=spot]')
    await showing(tab, '#got', /\|\|\d+/)
    await tab.fill('[name=text]', 'undone')
    await tab.click('[type=reset]')
    expect(await stateOf(tab)).toEqual(filled)
  },
)

const LIST = `<start_html htmx title=List><meta name="htmx-config" content='{"historyCacheSize": 0}'>
<h1>List</h1>
<button id=load hx-get="list?n=2" hx-target="#é" hx-push-url=true>Load</button>
<button id=leave hx-post="list">Leave</button>
<a id=boosted hx-boost=true href="other">Other</a>
<table><tbody id="é"><htmx force target="é"><tr><td>row +{n}</td></tr></htmx></tbody></table>
<p id=count></p>
<htmx oob target="é"><? self.trigger('told', 'привет') ?><template><p id=count hx-swap-oob=true>count +{n}</p></template></htmx>
<htmx method=post><? self.redirect('other') ?></htmx>
<script>addEventListener('told', (event) => { window.told = event.detail.value })</script>`

describe.for([
  ['htmx.org', '2'],
  ['htmx4', '4'],
])('%s', ([name, major]) => {
  async function open(context) {
    const tab = await openTab(context)
    const list = major === '2' ? LIST : LIST.replace(/<\/?template>/g, '')
    const site = await serve({
      ...htmxFrom(name),
      'list.psp': list,
      'other.psp': '<start_html htmx title=Other><h1>Other</h1>',
    })
    await tab.goto(`${site.url}/list`)
    expect(await tab.evaluate('htmx.version[0]')).toBe(major)
    return tab
  }

  async function load(tab, n = 2) {
    await tab.click('#load')
    await showing(tab, 'tbody', `row ${n}`)
    await tab.waitForURL(/n=2/)
  }

  test('swaps a fragment and one out of band, and hears a trigger', async (context) => {
    const tab = await open(context)
    await load(tab)
    await showing(tab, '#count', 'count 2')
    expect(await tab.innerHTML('tbody')).toMatch(/^<tr[^>]*><td>row 2<\/td><\/tr>$/)
    expect(await tab.evaluate('window.told')).toBe('привет')
  })

  test("follows a redirect, and Back finds a whole page at the fragment's address", async (context) => {
    const tab = await open(context)
    await load(tab)
    await tab.click('#leave')
    await tab.waitForURL(/other$/)
    expect(await tab.title()).toBe('Other')
    await tab.goBack()
    await showing(tab, 'h1', 'List')
    expect(await tab.textContent('tbody')).toBe('row 2')
  })

  test('gets whole pages for a boosted link and for its own history', async (context) => {
    const tab = await open(context)
    await load(tab)
    await tab.click('#boosted')
    await showing(tab, 'h1', 'Other')
    expect(await tab.title()).toBe('Other')
    const restoring = tab.waitForRequest((request) => 'hx-history-restore-request' in request.headers())
    await tab.goBack()
    await restoring
    await showing(tab, 'h1', 'List')
    expect(await tab.textContent('tbody')).toBe('row 2')
  })
})

test('Alpine AJAX fills two targets from one form', async (context) => {
  const tab = await openTab(context)
  const site = await serve({
    'a.psp': `<start_html alpine><h1>+{q}</h1>
<start_form x-init x-target="a b"><textfield name=q><submit><end_form>
<htmx force target=a><p id=a>a +{q}</p></htmx><htmx force target=b><p id=b>b +{q}</p></htmx>`,
  })
  site.install()
  await tab.goto(`${site.url}/a`)
  await tab.fill('[name=q]', '<x>')
  const answered = tab.waitForResponse((response) => response.request().method() === 'POST')
  await tab.click('[type=submit]')
  expect(await (await answered).text()).toBe('<p id=a>a &lt;x&gt;</p><p id=b>b &lt;x&gt;</p>')
  await showing(tab, '#a', 'a <x>')
  await showing(tab, '#b', 'b <x>')
  expect(await tab.textContent('h1')).toBe('')
})

test('an EventSource reads events, resumes after the last id, and stops at 204', async (context) => {
  const tab = await openTab(context)
  const site = await serve({
    'a.psp': `<start_html sse>
__PERL__
async function* sse(self) {
  const last = self.req.headers['last-event-id']
  if (last === '2') return self.status(204)
  yield last ? { id: 2, event: 'done', data: { last } } : { id: 1, retry: 10, data: ' a\\n\\nb' }
}`,
  })
  await tab.goto(`${site.url}/a`)
  const heard = await tab.evaluate(`new Promise((resolve) => {
    const [source, heard] = [new EventSource(location.href), []]
    for (const type of ['message', 'done']) source.addEventListener(type, ({ data }) => heard.push([type, data]))
    source.onerror = () => source.readyState === EventSource.CLOSED && resolve(heard)
  })`)
  expect(heard).toEqual([
    ['message', ' a\n\nb'],
    ['done', '{"last":"1"}'],
  ])
})

test("htmx 4's SSE extension gets events, a fragment and a page from one address", async (context) => {
  const tab = await openTab(context)
  const site = await serve({
    ...htmxFrom('htmx4'),
    'sse.js': installed('htmx4', 'dist/ext/hx-sse.js'),
    'a.psp': `<start_html htmx sse script="sse.js"><h1>page +{n}</h1>
<p id=live hx-sse:connect="a"></p>
<p id=named hx-sse:connect="a" hx-headers='{"Accept": "text/event-stream"}'></p>
<button id=part hx-get="a">Part</button><button id=whole hx-get="a?n=2" hx-select="h1">Whole</button>
<htmx target="part named">fragment</htmx>
__PERL__
async function* sse() { yield html\`<b>event</b>\`; await new Promise(() => {}) }`,
  })
  await tab.goto(`${site.url}/a`)
  await showing(tab, '#live b', 'event')
  await showing(tab, '#named b', 'event')
  await tab.click('#part')
  await showing(tab, '#part', 'fragment')
  await tab.click('#whole')
  await showing(tab, '#whole h1', 'page 2')
})
