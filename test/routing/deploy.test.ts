import { renameSync, rmSync, symlinkSync } from 'node:fs'
import { expect, test } from 'vitest'
import { renderFile } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'
import { serve } from '../support/site.ts'

const release = (n) => ({
  'pages/page.psp': `page ${n}`,
  'pages/include.psp': '<include file="~/_part.psp"/> <include file="~/_+{part}.psp"/>',
  'pages/_part.psp': `part ${n}`,
  'pages/layout.psp': '<start_html template="~/_layout.psp">x',
  'pages/_layout.psp': `<html><body>layout ${n} <block name="body"/></body></html>`,
  'pages/module.psp': "<? word ?> <perl handler='Word::say'/>\n__JS__\nimport { word } from '../lib/Word.js'",
  'pages/static.psp':
    "<perl static>word + ' ' + ++runs</perl>\n__JS__\nimport { word } from '../lib/Word.js'\nlet runs = 0",
  'pages/site.css': `/* asset ${n} */`,
  'pages/data/notes.txt': 'private',
  [`pages/only-${n}.psp`]: 'here',
  'lib/Word.js': `export const word = 'module ${n}', say = () => 'handler ${n}'`,
})

function releases() {
  const files = [1, 2].flatMap((n) => Object.entries(release(n)).map(([name, text]) => [`${n}/${name}`, text]))
  const { path, write } = folderWith(Object.fromEntries(files))
  const link = (name, target) => {
    symlinkSync(path(target), path('next'))
    renameSync(path('next'), path(name))
  }
  return { path, write, link }
}

const PATHS = ['/page', '/include?part=part', '/layout', '/module', '/static', '/site.css']
const textsOf = (site) => Promise.all(PATHS.map((path) => site.text(path)))
const expected = (n) =>
  [`page ${n}`, `part ${n} part ${n}`, `layout ${n}`, `module ${n} handler ${n}`, `module ${n} 1`, `asset ${n}`].map(
    (text) => expect.stringContaining(text),
  )

test('a switched link above the root serves the new release, and the old one after a rollback', async () => {
  const { path, link } = releases()
  link('current', '1')
  const options = { root: path('current/pages'), cacheDir: path('cache'), dataDir: path('current/pages/data') }
  const site = await serve({}, options)
  for (const n of [1, 2, 1]) {
    link('current', `${n}`)
    expect(await textsOf(site)).toEqual(expected(n))
    const statuses = [`/only-${n}`, `/only-${3 - n}`, '/data/notes.txt'].map(
      async (url) => (await site.get(url)).status,
    )
    expect(await Promise.all(statuses)).toEqual([200, 404, 404])
  }
})

test('it is followed within checkInterval, though the old release is removed', async () => {
  const { path, link } = releases()
  link('current', '1')
  const site = await serve({}, { root: path('current/pages'), checkInterval: 50 })
  await textsOf(site)
  link('current', '2')
  rmSync(path('1'), { recursive: true })
  await expect.poll(() => textsOf(site), { timeout: 10_000 }).toEqual(expected(2))
})

test('the root may be the link, and the old release answers while the link is missing', async () => {
  const { path, link } = releases()
  link('pages', '1/pages')
  const site = await serve({}, { root: path('pages') })
  rmSync(path('pages'))
  expect(await site.text('/page')).toBe('page 1')
  link('pages', '2/pages')
  expect(await site.text('/page')).toBe('page 2')
})

test('a link on the way to a module is followed too', async () => {
  const { path, write, link } = releases()
  write('pages/a.psp', "<perl static>word</perl>\n__JS__\nimport { word } from './_b.ts'")
  write('pages/_b.ts', "export * from '../shared/Word.js'")
  const site = await serve({}, { root: path('pages') })
  for (const n of [1, 2]) {
    link('shared', `${n}/lib`)
    expect(await site.text('/a')).toContain(`module ${n}`)
  }
})

test('rendering without a server follows it', async () => {
  const { path, link } = releases()
  for (const n of [1, 2]) {
    link('current', `${n}`)
    expect(await renderFile(path('current/pages/layout.psp'))).toContain(`layout ${n}`)
  }
})
