import { describe, expect, test, vi } from 'vitest'
import { withLang } from '../../../src/extensions/i18n/html-lang.ts'
import { i18n } from '../../../src/extensions/i18n/index.ts'
import { serve } from '../../support/site.ts'

const languages = ['en', 'de', 'pt-BR']
const siteWith = (files, options) => serve(files, { chain: [i18n({ languages })], ...options })
const speaking = (language, more) => ({ headers: { 'accept-language': language, ...more } })
const de = speaking('de')

describe('the language', () => {
  test.each([
    [undefined, undefined, 'en'],
    ['de-AT, en;q=0.5', undefined, 'de'],
    ['fr, de;q=0.1', undefined, 'de'],
    ['en;q=0, *', undefined, 'de'],
    ['PT', undefined, 'pt-BR'],
    ['fr', undefined, 'en'],
    [';;,=,"', undefined, 'en'],
    [`de,${'xx,'.repeat(2000)}`, undefined, 'de'],
    ['de', 'lang=en', 'en'],
    ['de', 'a=1; lang=PT-br', 'pt-BR'],
    ['de', 'lang=fr', 'de'],
    ['de', 'lang=..%2F_secret', 'de'],
    ['de', 'lang=constructor', 'de'],
    ['de', 'lang=j:{"a":1}', 'de'],
  ])('case %#', async (accept, cookie, language) => {
    const site = await siteWith({ 'a.psp': '<start_html><? self.language ?>', 'a.fr.psp': 'unlisted' })
    const headers = { ...(accept && { 'accept-language': accept }), ...(cookie && { cookie }) }
    const response = await site.get('/a', { headers })
    expect(response.text).toMatch(new RegExp(`<html lang="${language}">.*<body>${language}</body>`))
    expect(response.headers['content-language']).toBe(language)
    expect(response.headers.vary).toMatch(/^(?=.*Accept-Language)(?=.*Cookie)(?=.*HX-Request)/)
  })

  test.for([
    ['zh-TW,zh;q=0.9,en;q=0.8', 'en zh-Hans zh-Hant', 'zh-Hant'],
    ['zh', 'en zh-Hant zh-Hans', 'zh-Hans'],
    ['zh-HK', 'en zh zh-TW', 'zh-TW'],
    ['zh-Hant-TW', 'en zh-HK zh-TW', 'zh-TW'],
    ['zh-TW', 'en zh', 'zh'],
    ['zh-TW,fr;q=0.5', 'en zh-CN fr', 'fr'],
    ['sr-ME', 'en sr-Cyrl sr-Latn', 'sr-Latn'],
    ['en-GB,fr;q=0.8', 'fr en-US', 'en-US'],
    ['en-GB,en-US;q=0.9', 'fr en-AU en-US', 'en-US'],
    ['en-GB', 'fr en-US en', 'en'],
    ['en-GB,en-US;q=0', 'fr en-US', 'fr'],
    ['und,x-y,en_', 'fr en', 'fr'],
  ])('for %s among %s is %s', async ([accept, listed, language]) => {
    const site = await serve({ 'a.psp': '<? self.language ?>' }, { chain: [i18n({ languages: listed.split(' ') })] })
    expect(await site.text('/a', speaking(accept))).toBe(language)
  })

  test('is that of a translation asked for by name', async () => {
    const site = await siteWith({ 'a.psp': 'Hello', 'a.de.psp': '<html><include file="_b.inc">', '_b.de.inc': 'Hallo' })
    const response = await site.get('/a.de', speaking('en', { cookie: 'lang=en' }))
    expect(response).toMatchObject({ text: '<html lang="de">Hallo', headers: { 'content-language': 'de' } })
  })

  test("works in a page's own chain, also first read in an event stream", async () => {
    const page = `<start_html sse><? self.language ?>
__PERL__
export const chain = globalThis.ownChain
async function* sse(self) { yield 'first'; yield self.language }`
    vi.stubGlobal('ownChain', [i18n({ languages })])
    const site = await serve({ 'a.psp': page })
    expect(await site.text('/a', de)).toMatch(/lang="de".*<body>de/)
    expect(await site.text('/a', speaking('de', { accept: 'text/event-stream' }))).toContain('data: de')
    vi.unstubAllGlobals()
  })

  test('leaves assets alone', async () => {
    const site = await siteWith({ 'a.css': 'a', 'a.de.css': 'b' })
    const { text, headers } = await site.get('/a.css', de)
    expect([text, headers['content-language']]).toEqual(['a', undefined])
  })
})

describe('files', () => {
  test.each([
    ['/about', 'about.psp', 'about.de.psp'],
    ['/about.psp', 'about.psp', 'about.de.psp'],
    ['/v1.2/', 'v1.2/index.psp', 'v1.2/index.de.psp'],
    ['/users/7', 'users/[id].psp', 'users/[id].de.psp'],
    ['/feed.xml', 'feed.xml.psp', 'feed.de.xml.psp'],
    ['/news.rss', 'news.rss.psp', 'news.de.rss.psp'],
    ['/docs/a/b', 'docs/[...id].psp', 'docs/[...id].de.psp'],
    ['/post-7', 'post-[id].psp', 'post-[id].de.psp'],
    ['/nowhere', '_404.psp', '_404.de.psp'],
  ])('%s has a translation', async (path, original, translation) => {
    const site = await siteWith({ [original]: 'Hello +{id}', [translation]: 'Hallo +{id}' })
    const [english, german] = [await site.get(path), await site.get(path, de)]
    const id = /(?:7|a\/b)$/.exec(path)?.[0] ?? ''
    expect([english.text, german.text]).toEqual([`Hello ${id}`, `Hallo ${id}`])
    expect(german.headers['content-type']).toBe(english.headers['content-type'])
    expect(german.headers['content-language']).toBe('de')
    expect(await site.text(path, speaking('pt-BR'))).toBe(english.text)
  })

  test('includes and layouts have translations, and a region falls back to its language', async () => {
    const layout = (word) => `<html><head></head><body>${word} <block name="body"/></body></html>`
    const site = await siteWith({
      'a.psp': `<start_html template="_l.psp"><include file="_n.inc"> <include file="_t.txt"> <? self.include('_n.inc') ?>`,
      '_l.psp': layout('Layout'),
      '_l.de.psp': layout('Rahmen'),
      '_n.inc': 'one',
      '_n.de.inc': 'eins',
      '_n.pt.inc': 'um',
      '_t.txt': 'two',
      '_t.pt.txt': 'unused',
      '_t.pt-BR.txt': 'dois',
    })
    for (const _ of [1, 2]) {
      expect(await site.text('/a')).toMatch(/<html lang="en">.*Layout one two one/)
      expect(await site.text('/a', de)).toMatch(/<html lang="de">.*Rahmen eins two eins/)
      expect(await site.text('/a', speaking('pt-BR'))).toMatch(/<html lang="pt-BR">.*Layout um dois um/)
    }
  })

  test('the error page has one, also when an outer extension refuses', async () => {
    const refusing = { name: 'refusing', request: (self) => self.err('No', 403) }
    const files = { 'a.psp': '', '_error.psp': 'Error', '_error.de.psp': 'Fehler' }
    const site = await siteWith(files, { chain: [refusing, i18n({ languages })] })
    expect(await site.get('/a', de)).toMatchObject({
      status: 403,
      text: 'Fehler',
      headers: { 'content-language': 'de', vary: expect.stringContaining('Accept-Language') },
    })
  })

  test('a new translation shows without a restart', async () => {
    const site = await siteWith({ 'a.psp': 'Hello <include file="_b.inc">', '_b.inc': 'you' })
    expect(await site.text('/a', de)).toBe('Hello you')
    site.write('_b.de.inc', 'du')
    expect(await site.text('/a', de)).toBe('Hello du')
    site.write('a.de.psp', 'Hallo')
    expect(await site.text('/a', de)).toBe('Hallo')
  })
})

describe('kept output', () => {
  test.each([
    ['page', '<start_html static><perl handler/>'],
    ['tag', '<start_html><perl handler static/>'],
    ['page with a key', '<start_html static cache="&key"><perl handler/>'],
  ])('of a %s is kept for each language', async (_title, markup) => {
    const site = await siteWith({
      'a.psp': `${markup}\n__PERL__\nlet renders = 0\nconst key = () => 'k'\nconst handler = (self) => self.language + ++renders`,
    })
    for (const _ of [1, 2, 3]) {
      const german = await site.get('/a', speaking('en', { cookie: 'lang=de' }))
      expect(german.text).toMatch(/lang="de".*<body>de1/)
      expect(german.headers).toMatchObject({ 'content-language': 'de', vary: expect.stringContaining('Cookie') })
      expect(await site.text('/a')).toMatch(/lang="en".*<body>en2/)
    }
  })

  test('has an ETag for each language', async () => {
    const site = await siteWith({ 'a.psp': '<start_html static>Same' })
    const { etag } = (await site.get('/a', de)).headers
    expect((await site.get('/a', speaking('de', { 'if-none-match': etag }))).status).toBe(304)
    expect((await site.get('/a', speaking('en', { 'if-none-match': etag }))).status).toBe(200)
  })
})

test.each([
  ['<html>', '<html lang="de">'],
  ["<!DOCTYPE html>\n<HTML LANG='en' dir=ltr>", '<!DOCTYPE html>\n<HTML lang="de" dir=ltr>'],
  ['<html title="a > lang=x" data-lang=y lang=en>', '<html title="a > lang=x" data-lang=y lang="de">'],
  ['<!-- <html> --><html xml:lang="en">', '<!-- <html> --><html lang="de" xml:lang="en">'],
  ['<html lang>', '<html lang="de">'],
  ['<html><p lang="en">', '<html lang="de"><p lang="en">'],
  ['<html lang=de>', undefined],
  ['<textarea><html></textarea>', undefined],
  ['<html-card>', undefined],
])('the lang of %j', (markup, expected) => {
  expect(withLang(markup, 'de')).toBe(expected)
})

describe('set-up', () => {
  test.each([
    [undefined, 'needs `languages`'],
    [['en'], 'needs `languages`'],
    [{ languages: [] }, 'needs `languages`'],
    [{ languages: 'en' }, 'needs `languages`'],
    [{ langauges: ['en'] }, 'no option `langauges`'],
    [{ languages: ['../x'] }, "'../x'"],
    [{ languages: ['en_GB'] }, 'no language tag'],
    [{ languages: ['en', 'EN'] }, 'twice'],
  ])('%j is refused', (options, message) => {
    expect(() => i18n(options)).toThrow(message)
  })

  test('without negotiator, the error says what to install', async () => {
    const real = await import('node:module')
    vi.resetModules()
    vi.doMock('node:module', () => ({ ...real, createRequire: () => real.createRequire('/nowhere/index.js') }))
    vi.doMock('../../../src/extension-api.ts', () => import('../../../src/diagnostics/error.ts'))
    const alone = await import('../../../src/extensions/i18n/index.ts')
    expect(() => alone.i18n({ languages })).toThrow('npm install negotiator')
  })
})
