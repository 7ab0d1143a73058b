import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { guard } from '../../src/index.ts'
import { serve } from '../support/site.ts'
import { siteWith } from './site.ts'

describe('.well-known', () => {
  test('serves its pages, and files of any type', () => {
    const names = ['security.txt', 'assetlinks.json', 'acme-challenge/aB-3_x', 'webfinger.psp']
    const { found } = siteWith(names.map((name) => `.well-known/${name}`))
    for (const name of names) expect(found(`/.well-known/${name.replace('.psp', '')}`)).toBe(`.well-known/${name}`)
  })

  test('keeps source and private names to itself, and is only at the top', () => {
    const inside = ['a.ts', 'a.INC', 'a.psp~', 'a.mts.bak', '_a.txt', '.env', '.well-known/a.txt', 'webdyne.config.js']
    const names = [
      ...inside.map((name) => `.well-known/${name}`),
      'a/.well-known/a.txt',
      '.well-known2/a.txt',
      'a.json',
    ]
    const { found } = siteWith([...names, '.well-known/link.json -> a.json'])
    expect([...names, '.well-known/link.json'].filter((name) => found(`/${name}`))).toEqual([])
  })

  test('has no files when assets are off', () => {
    expect(siteWith(['.well-known/a.json'], () => ({ assets: false })).found('/.well-known/a.json')).toBeUndefined()
  })
})

describe('a Kubernetes volume', () => {
  const FILES = {
    '..1/a.psp': `<? word ?> <include file="_<? 'part' ?>.inc">\n__PERL__\nimport { word } from '../lib/word.ts'`,
    '..1/_part.inc': 'one',
    '..1/a.js': 'export const a = 1',
    '..1/b.psp': `__PERL__\nimport './a.js'`,
    '..1/admin/index.psp': 'Admin',
    '..2/a.psp': 'two',
    '../lib/word.ts': "export const word = 'version'",
  }
  const mount = (options) => (dir) => {
    symlinkSync('..1', `${dir}/pages/..data`)
    for (const name of ['a.psp', 'b.psp', '_part.inc', 'a.js', 'admin'])
      symlinkSync(`..data/${name}`, `${dir}/pages/${name}`)
    return options(dir)
  }

  test('is served as the folder that its links make, with its guards, and follows an update', async () => {
    const site = await serve(
      FILES,
      mount(() => ({ chain: { '/admin': [guard(() => false)] } })),
    )
    expect([await site.text('/a'), await site.text('/a.js')]).toEqual(['version one\n', 'export const a = 1'])
    expect((await site.get('/admin/')).status).toBe(403)
    for (const url of ['/..data/a', '/..1/a', '/..1/admin/', '/_part.inc'])
      expect((await site.get(url)).status).toBe(404)
    await site.get('/b')
    expect(site.errors.at(-1).code).toBe('public-import')

    symlinkSync('..2', `${site.dir}/pages/..data_tmp`)
    renameSync(`${site.dir}/pages/..data_tmp`, `${site.dir}/pages/..data`)
    rmSync(`${site.dir}/pages/..1`, { recursive: true })
    expect(await site.text('/a')).toBe('two')
  })

  test('may have the root at ..data', async () => {
    const site = await serve(
      FILES,
      mount((dir) => ({ root: `${dir}/pages/..data` })),
    )
    expect(await site.text('/admin/')).toBe('Admin')
  })

  test('opens no other hidden folder', () => {
    const { found, path, add } = siteWith(['..old/a.css', 'a.css -> ..old/a.css'])
    mkdirSync(path('..new'))
    add('..data -> ..new')
    expect(found('/a.css')).toBeUndefined()
  })
})
