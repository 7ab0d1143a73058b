import { describe, expect, test } from 'vitest'
import { assertSameOrigin } from '../../src/http/origin.ts'
import { EXPRESSES, eventually, serve } from '../support/server.ts'

describe.each(EXPRESSES)('%s', (_, express) => {
  async function send(method, headers, trustProxy = false) {
    const site = await serve((req, res) => {
      assertSameOrigin(req, new Set(['https://friend.example']))
      res.end()
    }, express)
    site.app.set('trust proxy', trustProxy)
    const client = site.open({ host: 'site.example', ...headers }, `${method} / HTTP/1.1`)
    await eventually(() => expect(client.received).not.toBe(''))
    return { status: Number(client.received.split(' ')[1]), error: site.errors[0] }
  }

  test.each([
    [{}, 200],
    [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, 200],
    [{ 'sec-fetch-site': 'none' }, 200],
    [{ 'sec-fetch-site': 'same-site', origin: 'https://sub.site.example' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site', origin: 'http://site.example' }, 403],
    [{ 'sec-fetch-site': 'cross-site', origin: 'https://friend.example' }, 200],
    [{ origin: 'http://friend.example' }, 403],
    [{ origin: 'https://site.example' }, 200],
    [{ origin: 'https://site.example', host: 'SITE.example:443' }, 200],
    [{ origin: 'http://site.example:8080' }, 403],
    [{ origin: 'https://site.example.other.example' }, 403],
    [{ origin: 'null' }, 403],
  ])('a POST with %j gets %i', async (headers, status) => {
    expect((await send('POST', headers)).status).toBe(status)
  })

  test.each([
    ['GET', 200],
    ['HEAD', 200],
    ['PUT', 403],
    ['DELETE', 403],
    ['OPTIONS', 403],
  ])('%s from another origin gets %i', async (method, status) => {
    expect((await send(method, { origin: 'https://other.example' })).status).toBe(status)
  })

  test('X-Forwarded-Host counts only from a trusted proxy', async () => {
    const headers = { origin: 'https://public.example:8443', 'x-forwarded-host': 'public.example:8443' }
    expect((await send('POST', headers)).error.reason).toMatch(/public\.example.*trustedOrigins/)
    expect((await send('POST', headers, 'loopback')).status).toBe(200)
  })

  test('a hidden origin points to the referrer policy', async () => {
    expect((await send('POST', { origin: 'null' })).error.hint).toContain('Referrer-Policy')
  })
})
