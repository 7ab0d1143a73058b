import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { isLocalAndUnproxied } from '../../../src/runtime/request/connection.ts'
import { cgiVariable, cgiVariables, requestFact } from '../../../src/runtime/request/variables.ts'
import { EXPRESSES, eventually, serve } from '../../support/server.ts'

const FACTS = ['method', 'protocol', 'scheme', 'uri', 'path', 'url', 'base', 'hostname', 'ip']
const PROXIED = { 'x-forwarded-for': '192.0.2.7', 'x-forwarded-proto': 'https', 'x-forwarded-host': 'public.example' }

describe.each(EXPRESSES)('%s', (_, express) => {
  /** The facts of a real request, which stays open. */
  async function request(url, headers = {}, { base = '', trustProxy = false, version = '1.1' } = {}) {
    const handler = vi.fn()
    const site = await serve((req) => handler(req), express)
    site.app.set('trust proxy', trustProxy)
    site.open(headers, `GET ${url} HTTP/${version}`)
    await eventually(() => expect(handler).toHaveBeenCalled())
    const [req] = handler.mock.calls[0]
    return { req, url: req.originalUrl, base, root: '/site', file: '/site/shop.psp' }
  }

  test('facts and variables under a mount path', async () => {
    const facts = await request(
      '/app/shop/a%20b?x=1?',
      { host: 'site.example:81', 'user-agent': 'T' },
      { base: '/app' },
    )
    expect(Object.fromEntries(FACTS.map((name) => [name, requestFact(name, facts)]))).toEqual({
      method: 'GET',
      protocol: 'HTTP/1.1',
      scheme: 'http',
      uri: '/app/shop/a%20b',
      path: '/shop/a%20b',
      url: '/app/shop/a%20b?x=1?',
      base: '/app',
      hostname: 'site.example',
      ip: '127.0.0.1',
    })
    expect(cgiVariables(facts)).toMatchObject({
      HTTP_USER_AGENT: 'T',
      PATH_INFO: '/a b',
      QUERY_STRING: 'x=1?',
      SCRIPT_NAME: '/app/shop.psp',
      SERVER_PORT: '81',
    })
  })

  test.each(['//other.example/a', '/\\other.example/a', 'http://site.example//other.example/a'])(
    'the URL %s cannot become a link to another site',
    async (url) => {
      const facts = await request(url)
      for (const name of ['uri', 'path', 'url']) expect(requestFact(name, facts)).toBe('/other.example/a')
    },
  )

  test("a proxy's headers count only when it is trusted", async () => {
    const read = (facts) =>
      ['HTTPS', 'REMOTE_ADDR', 'SERVER_NAME', 'SERVER_PORT'].map((name) => cgiVariable(name, facts))
    const headers = { ...PROXIED, host: '[::1]' }
    expect(read(await request('/', headers))).toEqual(['', '127.0.0.1', '[::1]', '80'])
    expect(read(await request('/', headers, { trustProxy: true }))).toEqual([
      'on',
      '192.0.2.7',
      'public.example',
      '443',
    ])
  })

  test('the environment and the request never stand in for each other', async () => {
    onTestFinished(() => vi.unstubAllEnvs())
    for (const name of ['SITE_NAME', 'HTTP_X_USER', 'REMOTE_USER']) vi.stubEnv(name, 'env')
    const facts = await request('/', { x_user: 'admin' })
    const names = ['SITE_NAME', 'HTTP_X_USER', 'REMOTE_USER', 'HTTP_CONSTRUCTOR']
    expect(names.map((name) => cgiVariable(name, facts))).toEqual(['env', '', '', ''])
    expect(cgiVariables(facts)).not.toHaveProperty('SITE_NAME')
  })

  test.each([
    [{}, '1.1', true],
    [{ host: 'app.localhost:3000' }, '1.1', true],
    [{ host: 'localhost.other.example' }, '1.1', false],
    [{ 'x-forwarded-for': '127.0.0.1' }, '1.1', false],
    [{ 'cf-connecting-ip': '192.0.2.7' }, '1.1', false],
    [{}, '1.0', false],
  ])('%j over HTTP/%s is local and unproxied: %s', async (headers, version, isLocal) => {
    expect(isLocalAndUnproxied((await request('/', headers, { version })).req)).toBe(isLocal)
  })
})

test('a request from another machine is not local, whatever its Host', () => {
  const req = { socket: { remoteAddress: '192.0.2.7' }, headers: { host: 'localhost' }, httpVersion: '1.1' }
  expect(isLocalAndUnproxied(req)).toBe(false)
})
