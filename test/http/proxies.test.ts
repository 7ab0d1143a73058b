import { gunzipSync } from 'node:zlib'
import compression from 'compression'
import cookieParser from 'cookie-parser'
import helmet from 'helmet'
import multer from 'multer'
import { describe, expect, test } from 'vitest'
import { EXPRESSES, eventually, formData, watchTempFolder } from '../support/server.ts'
import { serve } from '../support/site.ts'

const FILES = {
  'echo.psp': `<api pattern="/" perl>
    self.cookie('seen', '1')
    return { a: self.multiParam('a'), nested: params['b[c]'], json: self.body, file: await self.upload('f')?.text(), c: self.cookies.c }
  </api>`,
  'form.psp': '<start_html><textfield name=a><checkbox name=c checked><htmx target=t>fragment</htmx>',
  'kept.psp': `<start_html static>${'kept '.repeat(500)}`,
  'live.psp': '<start_html sse>\n__PERL__\nasync function* sse() { yield 1; await new Promise(() => {}) }',
  'pass.psp': '<? self.notFound() ?>',
  'style.css': 'a{}',
}

const BODIES = {
  form: () => ({ body: new URLSearchParams('a=1&a=2&b[c]=é') }),
  json: () => ({ body: '{"a":1,"b":[]}', headers: { 'content-type': 'application/json' } }),
  multipart: () => ({ body: formData(['a', '1'], ['b[c]', 'é'], ['f', 'hello', 'a.txt']) }),
}

async function post(site, path, kind) {
  const { body, headers } = BODIES[kind]()
  const response = await fetch(site.url + path, { method: 'POST', body, headers: { ...headers, cookie: 'c=%C3%A9' } })
  return response.json()
}

describe.each(EXPRESSES)('%s', (_, express) => {
  const neighbours = {
    compression: () => compression({ threshold: 0 }),
    helmet: () => helmet(),
    'express.json': () => express.json(),
    'express.urlencoded': () => express.urlencoded({ extended: true }),
    'cookie-parser': () => cookieParser('secret'),
    multer: () => multer().any(),
  }
  const all = () => Object.values(neighbours).map((make) => make())
  const start = (mount) => serve(FILES, { uploads: true }, { framework: express, mount })

  describe.each(['behind', 'ahead of'])('%s', (order) => {
    const beside = (others) => (app, pages) => (order === 'behind' ? app.use(others, pages) : app.use(pages, others))

    test.each([...Object.entries(neighbours), ['them all', all]])('%s, pages work', async (_, make) => {
      const site = await start(beside(make()))
      expect(await post(site, '/echo', 'form')).toEqual({ a: ['1', '2'], nested: 'é', c: 'é' })
      expect(await post(site, '/echo', 'json')).toEqual({ a: ['1'], json: { a: 1, b: [] }, c: 'é' })
      expect(await post(site, '/echo', 'multipart')).toEqual({ a: ['1'], nested: 'é', file: 'hello', c: 'é' })
      expect(await site.text('/form', { form: 'a=x&.cgifields=c' })).toContain(
        'value="x"><input type="checkbox" name="c" value="1">',
      )
      expect(await site.text('/form', { headers: { 'hx-request': 'true', 'hx-target': 't' } })).toBe('fragment')
      expect(await site.text('/style.css')).toBe('a{}')
      const events = (await fetch(`${site.url}/live`, { headers: { accept: 'text/event-stream' } })).body.getReader()
      expect(Buffer.from((await events.read()).value).toString()).toBe('data: 1\n\n')
      await events.cancel()
      expect(site.errors).toEqual([])
    })

    test.each(['/host', '/pass'])("them all, the host's route at %s gets its body and cookies", async (path) => {
      const site = await start((app, pages) =>
        beside(all())(app, pages).post(path, (req, res) =>
          res.json({ a: req.body.a, file: req.files?.[0].buffer.toString(), c: req.cookies.c }),
        ),
      )
      expect(await post(site, path, 'form')).toEqual({ a: ['1', '2'], c: 'é' })
      expect(await post(site, path, 'json')).toEqual({ a: 1, c: 'é' })
      expect(await post(site, path, 'multipart')).toEqual({ a: '1', file: 'hello', c: 'é' })
    })
  })

  test.each(['/form', '/kept'])(
    "%s is compressed once, and keeps helmet's headers and both kinds of Vary",
    async (path) => {
      const site = await start((app, pages) => app.use(all(), pages))
      const plain = await site.text(path)
      for (let round = 0; round < 3; round++) {
        const { headers, bytes } = await site.get(path, { headers: { 'accept-encoding': 'gzip' } })
        expect(gunzipSync(bytes).toString()).toBe(plain)
        expect(headers.vary.split(', ')).toEqual(expect.arrayContaining(['HX-Request', 'Accept-Encoding']))
        expect(headers['content-security-policy']).toContain('default-src')
      }
    },
  )

  test.each([
    ['that is answered', 'ok', 'x', 200],
    ['followed by a throw', '<? null.x ?>', 'x', 500],
    ['followed by a redirect', '<? self.redirect("/") ?>', 'x', 303],
    ['followed by a timeout', '<? await new Promise(() => {}) ?>', 'x', 503],
    ['past its limit', 'ok', 'x'.repeat(100), 413],
  ])('an upload %s leaves no file', async (_, source, content, status) => {
    const site = await serve(
      { 'a.psp': source },
      { uploads: { maxFileSize: 50 }, timeout: 100 },
      { framework: express },
    )
    const tempFiles = watchTempFolder()
    const body = formData(['f', 'first', 'a.txt'], ['f', content, '../b.txt'])
    expect((await fetch(`${site.url}/a`, { method: 'POST', body, redirect: 'manual' })).status).toBe(status)
    await eventually(() => expect(tempFiles()).toEqual([]))
  })
})
