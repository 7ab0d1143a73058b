import { cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { importModule } from '../../src/loading/modules/index.ts'
import { useBrowser } from '../support/browser.ts'
import { serve } from '../support/site.ts'

const PROJECT = join(import.meta.dirname, '../..')
const openTab = useBrowser()

/** A copy of the sample site, so that each test has its own tasks, sessions and stock. */
function serveSample(mountPath = '/') {
  async function options(dir) {
    for (const name of ['pages', 'lib', 'webdyne.config.ts'])
      cpSync(join(PROJECT, name), join(dir, name), { recursive: true })
    mkdirSync(join(dir, 'node_modules'))
    for (const name of ['zod', 'htmx.org'])
      symlinkSync(join(PROJECT, 'node_modules', name), join(dir, 'node_modules', name))
    const config = join(dir, 'webdyne.config.ts')
    return {
      ...(await importModule(config, config, { isAsset: () => false })).exports.default,
      root: join(dir, 'pages'),
    }
  }
  return serve({}, options, { mount: (app, pages) => app.use(mountPath, pages) })
}

async function open(context, path, options) {
  const site = await serveSample(options?.mountPath)
  const tab = await openTab(context, options?.browser)
  const faults = []
  tab.on('pageerror', (error) => faults.push(error.message))
  context.onTestFinished(() => expect([...faults, ...site.errors]).toEqual([]))
  await tab.goto(site.url + path)
  return { site, tab }
}

const textsOf = (tab, selector) => expect.poll(() => tab.locator(selector).allInnerTexts(), { timeout: 10_000 })
const press = (tab, name) => tab.getByRole('button', { name, exact: true }).first().click()

test('tasks are searched, edited in place and removed, under a mount path', async (context) => {
  const { tab } = await open(context, '/site/tasks/', { mountPath: '/site' })
  await tab.getByLabel('Search').fill('mistake')
  await textsOf(tab, '#tasks span').toEqual(['Make a mistake, and read the error'])
  await tab.getByRole('button', { name: /^Edit/ }).click()
  await tab.getByLabel('Title').fill('A <b>new</b> title')
  await press(tab, 'Save')
  await textsOf(tab, '#tasks span').toEqual(['A <b>new</b> title'])
  await tab.getByRole('button', { name: /^Remove/ }).click()
  await textsOf(tab, '#tasks span').toEqual([])
  await tab.reload()
  await textsOf(tab, '#tasks span').toHaveLength(3)
})

test('an uploaded list is imported, and events move the progress bar', async (context) => {
  const { tab } = await open(context, '/tasks/import')
  async function upload(text) {
    await tab
      .getByLabel('A text file')
      .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from(text) })
    await press(tab, 'Import')
  }
  await upload('\n')
  await textsOf(tab, '.field-error').toEqual(['That file has no tasks in it.'])
  await upload('\ufeffone\r\n\r\ntwö\r\n')
  await textsOf(tab, 'output').toEqual(['2 of 2'])
  await tab.getByText('See the tasks').click()
  await textsOf(tab, '#tasks li:nth-last-child(-n+2) span').toEqual(['one', 'twö'])
})

test('a visitor buys tea, first with a mistake in the form', async (context) => {
  const { tab } = await open(context, '/shop/')
  await tab.getByRole('link', { name: 'Next' }).click()
  await textsOf(tab, 'h2').toContain('Keemun')
  await tab.getByRole('searchbox').fill('uji gyo')
  await press(tab, 'Search')
  await textsOf(tab, 'h2').toEqual(['Gyokuro'])
  for (const count of [1, 2]) {
    await press(tab, 'Add to cart')
    await tab.getByText(`Cart (${count})`).waitFor()
  }
  await tab.getByText('Cart (2)').click()
  await tab.getByLabel('Name').fill("O'Test <b>")
  await tab.getByLabel('Email').fill('not an address')
  await tab.getByLabel('Address').fill('1 Test Street')
  await press(tab, 'Place the order')
  await textsOf(tab, '.field-error').toEqual(['Give an address such as you@example.com.'])
  expect(await tab.locator('[aria-invalid=true]').inputValue()).toBe('not an address')
  await tab.getByLabel('Email').fill('test@example.com')
  await press(tab, 'Place the order')
  await textsOf(tab, 'h1').toEqual(["Thank you, O'Test <b>"])
  await textsOf(tab, 'td').toEqual(['2 × Gyokuro', '€37.80'])
  await tab.goto(new URL('./?q=gyokuro', tab.url()).href)
  await textsOf(tab, '.cards button').toEqual(['Sold out'])
})

test("the shop speaks the browser's language, until the visitor chooses another", async (context) => {
  const { tab } = await open(context, '/shop/', { browser: { locale: 'de-AT' } })
  await textsOf(tab, 'h1, .lead').toEqual(['Teeladen', expect.stringContaining('Lose Blätter')])
  expect(await tab.locator('html').getAttribute('lang')).toBe('de')
  await press(tab, 'English')
  await textsOf(tab, 'h1').toEqual(['Tea shop'])
})

test('an order for more than there is writes nothing', async () => {
  const site = await serveSample()
  for (const add of ['assam', 'gyokuro', 'gyokuro', 'gyokuro']) await site.visit('/shop/', { form: { add } })
  const refused = await site.visit('/shop/cart', { form: { name: 'A', email: 'a@example.com', address: 'B' } })
  expect(refused.status).toBe(422)
  expect(refused.text).toContain('We do not have that much left: Gyokuro')
  await site.visit('/login', { form: { name: 'demo', password: 'demo' } })
  expect((await site.visit('/admin/product?code=assam')).text).toMatch(/name="stock" value="30"/)
})

test('the table editor is behind the login', async () => {
  const site = await serveSample()
  const mate = { code: 'mate', name: 'Mate', origin: 'Misiones', cents: '450', stock: '3' }
  expect((await site.visit('/admin/product', { form: mate })).headers.location).toBe('/login?next=%2Fadmin%2Fproduct')
  expect((await site.visit('/login', { form: { name: 'demo', password: 'wrong' } })).status).toBe(422)
  expect((await site.visit('/login?next=/admin/', { form: { name: 'demo', password: 'demo' } })).headers.location).toBe(
    '/admin/',
  )
  expect((await site.visit('/admin/product', { form: mate })).status).toBe(303)
  expect((await site.visit('/admin/product', { form: mate })).status).toBe(409)
  await site.visit('/admin/product?code=mate', { form: { ...mate, name: 'Yerba mate' } })
  expect((await site.visit('/admin/?q=misiones')).text).toContain('Yerba mate')
  await site.visit('/admin/product?code=mate', { form: { ...mate, remove: '1' } })
  expect((await site.visit('/admin/product?code=mate')).status).toBe(404)
  await site.visit('/logout', { method: 'POST' })
  expect((await site.visit('/admin/')).status).toBe(302)
})

test('a link to another site is not followed after a login or a change of language', async () => {
  const site = await serveSample()
  const away = 'https://other.example/'
  const login = await site.visit(`/login?next=${away}`, { form: { name: 'demo', password: 'demo' } })
  const language = await site.visit('/shop/language', { form: { lang: 'de', back: away } })
  expect([login.headers.location, language.headers.location]).toEqual(['./', './'])
})

test('the cached page is the same for everyone, inside a layout that is not', async () => {
  const site = await serveSample()
  const madeAt = ({ text }) => /<time>(.+)<\/time>/.exec(text)[1]
  await site.visit('/login', { form: { name: 'demo', password: 'demo' } })
  const [member, stranger] = [await site.visit('/cached'), await site.get('/cached')]
  expect(member.text).toContain('Log out demo')
  expect(stranger.text).not.toContain('demo')
  expect(stranger.text).toContain('348,513')
  expect(madeAt(stranger)).toBe(madeAt(member))
  await site.get('/cached', { method: 'POST' })
  expect(madeAt(await site.get('/cached'))).not.toBe(madeAt(member))
})

test('the home page, the JSON routes and the page for a wrong address answer', async () => {
  const site = await serveSample()
  expect(await site.text('/?name=%3CAda%3E')).toContain('Hello &lt;Ada&gt;.')
  expect(JSON.parse(await site.text('/tasks/api/list', { json: { title: 'From JSON' } }))).toEqual({
    id: 5,
    title: 'From JSON',
    done: false,
  })
  expect(await site.get('/tasks/api/list/99')).toMatchObject({ status: 404, text: '{"error":"There is no such task"}' })
  expect(await site.get('/nowhere')).toMatchObject({ status: 404, text: expect.stringContaining('No such page') })
})
