import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test, vi } from 'vitest'
import { compile, engine, renderFile, renderString } from '../../src/index.ts'
import { errorFrom, folderWith } from '../support/folder.ts'
import { page, probe } from '../support/render.ts'
import { serve } from '../support/site.ts'

test('renderFile takes variables, parameters and options, and sees edits', async () => {
  const folder = folderWith({ 'a.psp': "${a}${b} +{q} <? self.multiParam('q') ?> ^{method} <? self.req.path ?>" })
  const options = { vars: { a: '<' }, params: { q: [1, 'é&'] }, strictVars: false }
  expect(await renderFile(folder.path('a.psp'), options)).toBe('&lt; é&amp; 1é&amp; GET /a')
  folder.write('a.psp', 'edited')
  expect(await renderFile(pathToFileURL(folder.path('a.psp')), options)).toBe('edited')
})

test('a page that stands in for the first gets its variables', async () => {
  const folder = folderWith({ 'a.psp': '<? self.redirect({ file: "b.psp" }) ?>', 'b.psp': '${a}' })
  expect(await renderFile(folder.path('a.psp'), { vars: { a: 1 } })).toBe('1')
})

test('failures are rejections', async () => {
  const folder = folderWith({ 'about.psp': '', '_error.psp': 'unused' })
  await expect(renderFile(folder.path('abuot.psp'))).rejects.toThrow('Did you mean `about.psp`?')
  await expect(renderString('x', { strictVar: false })).rejects.toThrow('strictVar')
  await expect(renderString('<? err("no", 403) ?>', { root: folder.root })).rejects.toMatchObject({ status: 403 })
  await expect(renderString('<? self.redirect("/b") ?>')).rejects.toThrow('redirected to `/b`')
  await expect(renderString('<? self.notFound() ?>')).rejects.toMatchObject({ status: 404 })
  await expect(renderString('\n${a}', { filename: 'mail.psp' })).rejects.toThrow(/^mail\.psp:2:1: /)
})

test('renderString finds includes and lib from the current folder', async () => {
  const folder = folderWith({ 'b.inc': 'b', 'lib/Hi.ts': 'export const hi = () => "hi"' })
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(folder.root)
  onTestFinished(() => cwd.mockRestore())
  expect(await renderString('<include file="b.inc"><perl handler="Hi::hi"/>')).toBe('bhi')
})

test("renderString's file name gives the type", async () => {
  expect(await renderString('{"a":"${a}"}', { filename: 'a.json.psp', vars: { a: '\n' } }).then(JSON.parse)).toEqual({
    a: '\n',
  })
})

test('the response members work without a server, and onEnd runs', async () => {
  const ended = probe(onTestFinished, [])
  const source =
    "<perl>self.status(201); self.cookie('a', 1); self.onEnd(() => probe.push(1)); return self.cookies.a</perl>ok"
  expect([await renderString(source), ended]).toEqual(['ok', [1]])
})

test('compile gives plain data and runs nothing', () => {
  const tree = compile(page('<perl handler/>', 'throw new Error("ran")'))
  expect(tree.nodes[0]).toMatchObject({ type: 'tag', name: 'perl' })
  expect(JSON.parse(JSON.stringify(tree))).toEqual(tree)
  expect(errorFrom(() => compile('\n<? 1 +* ?>', { filename: 'a.psp' })).message).toMatch(/^a\.psp:2:/)
})

test('the view engine serves res.render', async () => {
  const views = folderWith({
    'shop/a.psp': '${a} ${b} ${c} <include file="~/part.inc">',
    'part.inc': '<? await "part" ?>',
    'bad.psp': '<? await null ?>\n${absent}',
    'plain.psp': 'plain',
  })
  const mount = (app) => {
    app.engine('psp', engine()).set('view engine', 'psp').set('views', views.root)
    app.locals.c = 'app'
    app.get('/', (req, res) => {
      res.locals.b = 'res'
      res.render(req.query.view, { a: '<' })
    })
  }
  const site = await serve({}, {}, { mount })
  expect(await site.text('/?view=shop/a')).toBe('&lt; res app part')
  expect(await site.text('/?view=plain')).toBe('plain')
  expect(await site.text('/?view=bad')).toMatch(/^host: \S+bad\.psp:2:1: /)
  expect(() => engine({ cacheMax: 'many' })).toThrow('cacheMax')
})
