import { describe, expect, test } from 'vitest'
import { serve } from '../support/site.ts'

/** Pages that answer with their own name and their parameters. */
const pages = (...names) => Object.fromEntries(names.map((name) => [name, `${name} <? raw(JSON.stringify(params)) ?>`]))

const FILES = {
  ...pages('post-new.psp', 'post-[id].psp', '@[user].psp', '[slug].psp', '[id].txt.psp', '[from]-to-[to].psp'),
  ...pages('v[n]/index.psp', 'v[n]/[page].psp', 'docs/[...path].psp', 'docs/[name].psp', 'docs/a/b.psp'),
  ...pages('docs/[...path].txt.psp', 'docs/deep/[...rest].psp', 'old [x]/a.psp', 'old [y]/a.psp', 'docs/_404.psp'),
  'docs/data.psp': '<api pattern="/:id" perl>"api"</api>',
}

test('a path is answered by an exact name, a mixed one, [id], <api>, [...path] and then _404.psp', async () => {
  const { text } = await serve(FILES)
  const expected = {
    '/post-new': 'post-new.psp {}',
    '/post-7': 'post-[id].psp {"id":"7"}',
    '/post-': '[slug].psp {"slug":"post-"}',
    '/post-..': '[slug].psp {"slug":"post-.."}',
    '/@ada': '@[user].psp {"user":"ada"}',
    '/%40ada': '@[user].psp {"user":"ada"}',
    '/7.txt': '[id].txt.psp {"id":"7"}',
    '/a-to-b-to-c': '[from]-to-[to].psp {"from":"a","to":"b-to-c"}',
    '/v2/': 'v[n]/index.psp {"n":"2"}',
    '/v2/a': 'v[n]/[page].psp {"n":"2","page":"a"}',
    '/old%20[y]/a': 'old [y]/a.psp {"y":"[y]"}',
    '/docs/a/b': 'docs/a/b.psp {}',
    '/docs/x': 'docs/[name].psp {"name":"x"}',
    '/docs/data/1': '"api"',
    '/docs/data/1/2': 'docs/[...path].psp {"path":"data/1/2"}',
    '/docs/a/b/caf%C3%A9?path=no': 'docs/[...path].psp {"path":"a/b/café"}',
    '/docs/a/b.txt': 'docs/[...path].txt.psp {"path":"a/b"}',
    '/docs/deep/a': 'docs/deep/[...rest].psp {"rest":"a"}',
    '/docs/a//b': 'docs/_404.psp {}',
    '/docs/a/../b': 'docs/_404.psp {}',
  }
  for (const [url, answer] of Object.entries(expected)) expect(await text(url), url).toBe(answer)
})

test('[...path] needs a segment, and a mixed folder wins over [id]', async () => {
  const { get } = await serve(pages('docs/[...path].psp', 'a/[id].psp', 'a/@[user]/index.psp'))
  expect([(await get('/docs/')).status, (await get('/docs')).status]).toEqual([404, 404])
  expect((await get('/a/@ada')).headers.location).toBe('/a/@ada/')
})

describe('%2F', () => {
  test('is a slash in a value that stays in its folder', async () => {
    const { get, text } = await serve(pages('a/[id].psp', 'b/x[id].psp', 'c/[...id].psp', 'd/[id]/e.psp', 'f/g.psp'))
    for (const url of ['/a/3%2F4', '/b/x3%2f4', '/c/3%2F4', '/d/3%2F4/e']) expect(await text(url)).toContain('"3/4"')
    for (const start of ['/a/', '/b/x', '/c/'])
      for (const value of ['%2Fetc', '..%2Fa', 'a%2F..', 'a%2F.%2Fb', 'a%2F%2e%2e%2Fb', 'a%5Cb', '.'])
        expect((await get(start + value)).status, start + value).toBe(404)
    expect((await get('/f%2Fg')).status).toBe(404)
  })

  test("stays encoded in a static page's address", async () => {
    const { text } = await serve({ '[id].psp': '<meta name="WebDyne" content="static=1">^{path} +{id}' })
    expect(await text('/3%2f4')).toBe('/3%2F4 3/4')
    expect(await text('/3%252F4')).toBe('/3%252F4 3%2F4')
  })

  test('of an [id] does not lead an include into another folder', async () => {
    const { text, errors } = await serve({
      'one/[id].psp': '<include file="../_text/+{id}.txt">',
      'go/[id].psp': "<? self.redirect({ file: '../_text/' + params.id.toLowerCase() + '.txt' }) ?>",
      'all/[...id].psp': '<include file="../_text/+{id}.txt">',
      '_text/a.txt': 'A',
      '_text/staff/b.txt': 'B',
    })
    expect([await text('/one/a'), await text('/go/A'), await text('/all/staff/b')]).toEqual(['A', 'A', 'B'])
    for (const url of ['/one/staff%2Fb', '/go/STAFF%2Fb']) await text(url)
    expect(errors.map(({ code }) => code)).toEqual(['include-refused', 'include-refused'])
  })
})
