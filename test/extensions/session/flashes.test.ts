import { expect, test } from 'vitest'
import { session } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'
import { cookieOf, createGate, sessionSite } from './support.ts'

const READ = 'return self.flashes().map(({ message }) => message)'

test('reading none begins no session', async () => {
  const site = await sessionSite()
  const response = await site.run(READ)
  expect([response.json.result, cookieOf(response), site.files()]).toEqual([[], undefined, []])
})

test('a request that shows messages keeps those that another adds meanwhile', async () => {
  const gate = createGate()
  const site = await sessionSite({}, { mount: (app, pages) => Object.assign(app.use(pages).locals, { gate }) })
  await site.run('self.flash("same")')
  const slow = site.run('self.flashes(); self.flash("last"); await self.vars.gate.pass()')
  await gate.reached
  await site.run('self.flashes(); self.flash("same")')
  gate.open()
  await slow
  expect((await site.run(READ)).json.result).toEqual(['same', 'last'])
})

test('unread messages are bounded', async () => {
  const site = await sessionSite()
  await site.run('for (let n = 0; n < 105; n++) self.flash(String(n))')
  expect((await site.run('self.flash("x".repeat(10_001))')).status).toBe(413)
  expect((await site.run('self.flash({})')).status).toBe(500)
  const { result } = (await site.run(READ)).json
  expect([result.length, result[0], result.at(-1)]).toEqual([100, '5', '104'])
})

test.for(['flash("a")', 'flashes()', 'isUser(1)'])('%s is an error in shared output', async (call) => {
  const site = await sessionSite({}, { files: { 'a.psp': `<start_html static><? self.${call} ?>` } })
  expect((await site.get('/a')).status).toBe(500)
  expect(site.errors[0].message).toMatch(/the session/i)
})

test("a site's own members win, wherever its extension is listed", async () => {
  const own = { name: 'own', members: { flash: () => 'a', isUser: () => 'b', formatDate: () => 'c' } }
  const files = { 'a.psp': '<? self.flash() + self.is_user() + self.formatDate() + self.flashes().length ?>' }
  for (const chain of [
    [own, session()],
    [session(), own],
  ])
    expect(await (await serve(files, { chain })).text('/a')).toBe('abc0')
})

test('isUser compares as login stores, and is never true for nobody', async () => {
  const site = await sessionSite()
  const matching = async (list) => (await site.run(`return ${list}.filter((id) => self.isUser(id)).length`)).json.result
  expect(await matching('[undefined, null, "", 0, "undefined"]')).toBe(0)
  await site.run('self.login(7)')
  expect([await matching('[7, "7", 7n]'), await matching('[8, "07", [7], null]')]).toEqual([3, 0])
  await site.run('self.login("null")')
  expect(await matching('[null]')).toBe(0)
})
