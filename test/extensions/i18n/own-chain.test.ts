import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { i18n } from '../../../src/extensions/i18n/index.ts'
import { filter, guard, template } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

const de = { headers: { 'accept-language': 'de' } }
const withChain = (markup, more = '') =>
  `${markup}\n__PERL__\nconst chain = [made.i18n({ languages: ['en', 'de'] }), ${more}]`
const closed = vi.fn()

beforeEach(() => vi.stubGlobal('made', { i18n, filter, guard, template, closed }))
afterEach(() => vi.unstubAllGlobals())

test("a page's own i18n() chooses its translation, which is kept apart", async () => {
  const site = await serve({
    'a.psp': withChain('<start_html static>Hello'),
    'a.de.psp': '<start_html static>Hallo <? self.language ?>',
  })
  expect(await site.text('/a', de)).toMatch(/lang="de".*Hallo de/)
  expect(await site.text('/a')).toMatch(/lang="en".*Hello/)
})

test("the translation has the page's guard and layout", async () => {
  const site = await serve({
    'd/a.psp': withChain('Hello', "made.guard((self) => 'key' in self.params), made.template('_l.psp')"),
    'd/a.de.psp': 'Hallo',
    'd/_l.psp': '[<block name="body"/>]',
  })
  expect((await site.get('/d/a', de)).status).toBe(403)
  expect(await site.text('/d/a?key=1', de)).toContain('[Hallo]')
})

test('a filter that both files list runs once', async () => {
  const exclaim = "made.filter((html) => html.trim() + '!')"
  const site = await serve({ 'a.psp': withChain('Hello', exclaim), 'a.de.psp': withChain('Hallo', exclaim) })
  expect(await site.text('/a', de)).toBe('Hallo!')
})

test("an edit to the page's chain reaches the translation, and closes the old one", async () => {
  const page = (mark) => withChain('Hello', `{ name: 'mark', filter: (html) => html + '${mark}', close: made.closed }`)
  const site = await serve({ 'a.psp': page('!'), 'a.de.psp': 'Hallo' })
  expect(await site.text('/a', de)).toBe('Hallo!')
  closed.mockClear()
  await site.write('a.psp', page('??'))
  expect(await site.text('/a', de)).toBe('Hallo??')
  await vi.waitFor(() => expect(closed).toHaveBeenCalledOnce())
})
