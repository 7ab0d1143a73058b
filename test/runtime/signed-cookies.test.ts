import cookieParser from 'cookie-parser'
import { expect, test } from 'vitest'
import { serve } from '../support/site.ts'

const SHOW = '<? Object.entries(self.signedCookies).join() ?>'
const FILES = {
  'set.psp': "<? self.cookie('tier', 'gold', { signed: true }) ?>",
  'get.psp': SHOW,
  'shared.psp': `<meta name="WebDyne" content="static=1">${SHOW}`,
}
const mount = (app, pages) => app.use(cookieParser('secret'), pages)

test('signedCookies holds only what the host has verified, and nothing in shared output', async () => {
  const site = await serve(FILES, {}, { mount })
  await site.visit('/set')
  expect((await site.visit('/get')).text).toBe('tier,gold')
  expect((await site.visit('/shared')).text).toBe('')
  expect(await site.text('/get', { headers: { cookie: 'tier=s%3Agold.wrong; plain=1' } })).toBe('')
})

test('signedCookies is empty without cookie-parser', async () => {
  const site = await serve(FILES)
  expect(await site.text('/get', { headers: { cookie: 'tier=s%3Agold.wrong' } })).toBe('')
})

test("an extension's own member of that name wins", async () => {
  const site = await serve(FILES, { chain: [{ name: 'mine', members: { signedCookies: { own: 1 } } }] })
  expect(await site.text('/get')).toBe('own,1')
})
