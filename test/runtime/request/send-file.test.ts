import { symlinkSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { renderString, session } from '../../../src/index.ts'
import { EXPRESSES } from '../../support/server.ts'
import { serve } from '../../support/site.ts'

const FILES = {
  '../files/a.txt': '0123456789',
  '../files/sub/100% é.csv': 'a,b',
  '../files/.env': 'secret',
  '../files-old/a.txt': 'secret',
  '../secret.txt': 'secret',
  '_404.psp': 'Missing',
}
const page = (code, markup = 'Page') =>
  `${markup}\n__PERL__\nimport { createReadStream } from 'node:fs'\nimport { PassThrough } from 'node:stream'
const root = import.meta.dirname + '/../files'\nfunction before(self) { ${code} }`
const start = (code, options, host) => serve({ ...FILES, 'a.psp': page(code) }, options, host)

describe('self.sendFile', () => {
  test('sends a file with ranges and validators', async () => {
    const { get } = await start("self.cookie('a', '1'); self.sendFile(root + '/a.txt')")
    const { text, headers } = await get('/a')
    expect(text).toBe('0123456789')
    expect(headers).toMatchObject({ 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'private, no-cache' })
    expect(headers['set-cookie']).toHaveLength(1)
    expect(await get('/a', { headers: { range: 'bytes=2-4' } })).toMatchObject({ status: 206, text: '234' })
    expect((await get('/a', { headers: { range: 'bytes=20-' } })).status).toBe(416)
    expect((await get('/a', { headers: { 'if-none-match': headers.etag } })).status).toBe(304)
    expect(await get('/a', { method: 'HEAD' })).toMatchObject({ text: '', headers: { 'content-length': '10' } })
    const posted = await get('/a', { form: {}, headers: { range: 'bytes=2-4', 'if-none-match': headers.etag } })
    expect(posted).toMatchObject({ status: 200, text: '0123456789' })
  })

  test("keeps the page's status and headers", async () => {
    const { get } = await start(`self.status(410); self.header('Cache-Control', 'max-age=9')
      self.header('Content-Type', 'a/b'); self.sendFile('a.txt', { root, download: true })`)
    const headers = { 'cache-control': 'max-age=9', 'content-type': 'a/b' }
    expect(await get('/a', { headers: { range: 'bytes=0-1' } })).toMatchObject({ status: 410, headers })
  })

  test.for([
    ['true', 'attachment; filename="a.txt"', 'text/plain'],
    ["'list.csv'", 'attachment; filename="list.csv"', 'text/csv'],
    ["'日本'", "UTF-8''%E6%97%A5%E6%9C%AC", 'text/plain'],
  ])('with download: %s', async ([download, disposition, type]) => {
    const { headers } = await (await start(`self.sendFile('a.txt', { root, download: ${download} })`)).get('/a')
    expect(headers['content-disposition'].replaceAll('"', '')).toContain(disposition.replaceAll('"', ''))
    expect(headers['content-type']).toContain(type)
  })

  test('never leaves its root, by spelling or by link', async () => {
    const { get, dir, errors } = await start('self.sendFile(self.params.name, { root })')
    symlinkSync('../secret.txt', `${dir}/files/out.txt`)
    symlinkSync('../files-old', `${dir}/files/old`)
    symlinkSync('a.txt', `${dir}/files/in.txt`)
    const ask = (name) => get('/a', { form: { name } })
    for (const name of ['a.txt', '/a.txt', 'sub/../a.txt', 'in.txt', `${dir}/files/a.txt`, 'sub/100% é.csv'])
      expect((await ask(name)).status, name).toBe(200)
    const outside = ['../secret.txt', '/../secret.txt', `${dir}/secret.txt`, '../files-old/a.txt', '../files/a.txt']
    for (const name of [
      ...outside,
      'out.txt',
      'old/a.txt',
      '.env',
      'sub',
      '',
      'none',
      'a.txt\0',
      'a.txt/',
      'x'.repeat(5000),
    ])
      expect(await ask(name), name).toMatchObject({ status: 404, text: 'Missing' })
    expect([(await get('/a')).status, errors]).toEqual([404, []])
  })

  test.for(["'a.txt'", "root + '/a.txt', { root: undefined }", "root + '/a.txt', { rot: root }"])(
    'refuses (%s)',
    async (given) => {
      const { get, errors } = await start(`self.sendFile(${given})`)
      await get('/a')
      expect(errors).toMatchObject([{ code: 'bad-argument', line: 6 }])
    },
  )

  test('works in a static page, and fails without a server', async () => {
    const markup = '<meta name="WebDyne" content="static=1"><? self.sendFile("a.txt", { root }) ?>'
    const { text } = await serve({ ...FILES, 'a.psp': page('', markup) })
    expect([await text('/a'), await text('/a')]).toEqual(['0123456789', '0123456789'])
    await expect(renderString('<? self.sendFile(process.execPath) ?>')).rejects.toThrow('sendFile')
  })
})

describe.for([...EXPRESSES.map(([name, framework]) => [name, { framework }]), ['node:http', { framework: bareHost }]])(
  'an answer through self.res on %s',
  ([, host]) => {
    test.for([
      "self.res.sendFile('a.txt', { root })",
      "return self.res.download(root + '/a.txt')",
      "return createReadStream(root + '/a.txt').pipe(self.res)",
      "const s = new PassThrough(); s.pipe(self.res); setTimeout(() => s.end('0123456789'), 20)",
    ])('%s wins over the page, with its session', async (code) => {
      const { get, errors } = await start(`self.login('a'); ${code}`, { chain: [session()] }, host)
      const { status, text, headers } = await get('/a')
      expect([status, text, headers['set-cookie'].length, errors]).toEqual([200, '0123456789', 1, []])
    })

    test.for([
      ["self.res.download(root + '/none.txt')", 404, 'Missing'],
      ['self.res.sendFile(root.replace("pages/../", ""))', 404, 'Missing'],
      ["self.res.sendFile('../secret.txt', { root })", 403, 'Failed'],
      ["createReadStream(root + '/none.txt').pipe(self.res)", 500, 'Failed'],
      ["self.res.sendFile('none', { root }, () => self.res.status(410).end('Gone'))", 410, 'Gone'],
      ["self.res.sendFile('none', { root }, () => {})", 200, 'Page\n'],
      ['new PassThrough().pipe(self.res)', 503, 'Failed'],
    ])('%s gives %i', async ([code, status, text]) => {
      const files = { ...FILES, '_error.psp': 'Failed', 'a.psp': page(code) }
      const { get } = await serve(files, status === 503 ? { timeout: 50 } : {}, host)
      expect(await get('/a')).toMatchObject({ status, text })
    })
  },
)

/** Stands in for `express()`, with only the first middleware and the error handler. */
function bareHost() {
  const handlers = []
  const app = (req, res) => handlers[0](req, res, (error) => handlers.at(-1)(error, req, res))
  return Object.assign(app, { use: (handler) => handlers.push(handler) })
}

test('an <api> and an extension can answer through self.res, and a later route still has its own sendFile', async () => {
  const hook = {
    name: 'file',
    request: (self, next) => (self.query.file ? self.res.sendFile(self.query.file) : next()),
  }
  const files = {
    '../files/a.txt': 'file',
    'a.psp': page('', `<api pattern="/" perl>self.res.sendFile('a.txt', { root })</api>`),
    'b.psp': page('self.res; self.notFound()'),
  }
  const mount = (app, pages) => app.use(pages).get('/b', (_req, res) => res.sendFile('/none/at/all'))
  const { get, dir, errors } = await serve(files, { chain: [hook] }, { mount })
  for (const url of ['/a', `/b?file=${dir}/files/a.txt`])
    expect(await get(url)).toMatchObject({ status: 200, text: 'file' })
  expect(errors).toEqual([])
  expect((await get('/b')).text).toContain('host: ENOENT')
})
