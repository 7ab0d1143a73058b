import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { rewrite } from '../../../src/extensions/session/file-lock.ts'
import { session, webdyne } from '../../../src/index.ts'
import { folderWith } from '../../support/folder.ts'
import { cookieOf, createGate, sessionSite } from './support.ts'

const SAMPLE = join(import.meta.dirname, 'format-1')
const SAMPLE_COOKIE = 'session=s%3AFY_GFiBU8mzvomd_pXxz79xsVGQ3oOiS.uyyVLN9HQRWAdtdpN9bjaHCrA1OB%2BO6VvFkI2mQafI0'

afterEach(() => vi.useRealTimers())

test('a stored sample of format 1 opens, and is written back in that format', async () => {
  const site = await sessionSite()
  cpSync(SAMPLE, join(site.dir, 'data'), { recursive: true })
  expect((await site.runAs(SAMPLE_COOKIE)).json).toEqual({ user: 'ada', state: { colour: 'blue', cart: [1, 2] } })
  const before = JSON.parse(readFileSync(site.files()[0], 'utf8'))
  await site.runAs(SAMPLE_COOKIE, 'self.stateStore({ colour: "blue" })')
  await site.close()
  expect(JSON.parse(readFileSync(site.files()[0], 'utf8'))).toEqual({
    ...before,
    cookie: { ...before.cookie, expires: expect.any(String), originalMaxAge: expect.any(Number) },
  })
})

test('nothing is created until something is stored, and then only for its owner', async () => {
  const site = await sessionSite()
  const data = join(site.dir, 'data')
  await site.run()
  await site.runAs('session=s:made.up', 'self.logout()')
  await site.restart()
  expect(existsSync(data)).toBe(false)
  const { json } = await site.run('return self.sessionId()')
  const names = readdirSync(data, { recursive: true }).sort()
  expect(names).toEqual(['session-secret', 'sessions', expect.stringMatching(/^sessions\/[\da-f]{64}$/)])
  expect(['', ...names].map((name) => (statSync(join(data, name)).mode & 0o777).toString(8))).toEqual([
    '700',
    '600',
    '700',
    '600',
  ])
  expect(readFileSync(site.files()[0], 'utf8')).not.toContain(json.result)
})

test('reading the session does not need Express', async () => {
  const { root, path } = folderWith({ 'a.psp': '[<? self.user() ?><? self.stateFetch("a") ?>]' })
  const pages = webdyne({ root, dataDir: path('.data'), chain: [session()] })
  let seen = {}
  const server = createServer((req, res) => {
    seen = req
    pages(req, res, () => res.end())
  })
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening))
  onTestFinished(() => server.close() && pages.close())
  cpSync(SAMPLE, path('.data'), { recursive: true })
  for (const [headers, text] of [
    [{}, '[]'],
    [{ cookie: SAMPLE_COOKIE }, '[ada]'],
  ]) {
    expect(await (await fetch(`http://127.0.0.1:${server.address().port}/a`, { headers })).text()).toBe(text)
    expect('app' in seen).toBe(false)
  }
})

describe('a session that is held in memory', () => {
  async function held() {
    const site = await sessionSite()
    await site.run('self.login("ada"); self.stateStore({ cart: [1] })')
    const [file] = site.files()
    const text = readFileSync(file, 'utf8')
    /** In place and with the same time, so that `stat` shows no change. */
    const disguise = (content, time) => {
      writeFileSync(file, content)
      utimesSync(file, time, time)
    }
    disguise(text, 1000)
    await site.run('self.stateFetch("cart").push(2); self.stateFetch().cart.push(3)')
    return { site, file, text, disguise }
  }

  test('is not read again, and no request can alter it', async () => {
    const { site, text, disguise } = await held()
    disguise(text.replace('ada', 'bob'), 1000)
    expect((await site.run()).json).toEqual({ user: 'ada', state: { cart: [1] } })
  })

  test("shows another process's save and logout at once", async () => {
    const { site, file, text } = await held()
    await rewrite(file, async () => text.replace('ada', 'bob'))
    utimesSync(file, 1000, 1000)
    expect((await site.run()).json.user).toBe('bob')
    rmSync(file)
    expect((await site.run()).json.user).toBeUndefined()
  })

  test('is never one so new that a second save could look the same', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const { site, text, disguise } = await held()
    for (const user of ['bob', 'eve']) {
      disguise(text.replace('ada', user), new Date())
      expect((await site.run()).json.user).toBe(user)
    }
  })

  test('still expires', async () => {
    const { site } = await held()
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 15 * 864e5 })
    expect((await site.run()).json.user).toBeUndefined()
  })
})

test('deleting the secret logs out a cookie that has been verified before', async () => {
  const site = await sessionSite()
  await site.run('self.login("ada")')
  await site.run()
  rmSync(join(site.dir, 'data/session-secret'))
  await site.runAs(undefined, 'self.login("bob")')
  expect((await site.run()).json.user).toBeUndefined()
})

test('expired sessions, damaged ones and dead locks are swept, and nothing else', async () => {
  const site = await sessionSite({ maxAge: 1 })
  cpSync(SAMPLE, join(site.dir, 'data'), { recursive: true })
  const folder = join(site.dir, 'data/sessions')
  writeFileSync(join(folder, 'notes.txt'), '')
  const kept = site.files()
  await site.run('self.sessionId()')
  writeFileSync(join(folder, 'a'.repeat(64)), '{"cut')
  mkdirSync(join(folder, `${'b'.repeat(64)}.lock`))
  writeFileSync(join(folder, `${'b'.repeat(64)}.lock/host-1-1-a`), '')
  await vi.waitFor(() => expect(site.files()).toEqual(kept), 10_000)
})

describe('faults', () => {
  async function loggedIn() {
    const site = await sessionSite()
    await site.run('self.login("ada")')
    await site.restart()
    return { site, session: site.files()[0], secret: join(site.dir, 'data/session-secret') }
  }

  test.for([
    ['session', (text) => text.replace('"version":1', '"version":2'), /format version 2/],
    ['secret', (text) => text.replace('"version":1', '"version":2'), /format version 2/],
    ['secret', () => '', /secret .* is damaged/],
  ])('a %s that cannot be read is a 503, and is left alone', async ([name, change, message]) => {
    const { site, [name]: file } = await loggedIn()
    const original = readFileSync(file, 'utf8')
    writeFileSync(file, change(original))
    expect(await site.run('self.login("bob")')).toMatchObject({ status: 503, text: expect.stringMatching(message) })
    expect((await site.visit('/quiet')).status).toBe(200)
    expect(readFileSync(file, 'utf8')).toBe(change(original))
    writeFileSync(file, original)
    expect((await site.run()).json.user).toBe('ada')
  })

  test('a damaged session is reported, and its visitor can begin again', async () => {
    const { site, session } = await loggedIn()
    writeFileSync(session, '{"cut')
    await site.run('self.login("bob")')
    expect(site.errors.map(({ code }) => code)).toEqual(['session-damaged'])
    expect((await site.run()).json.user).toBe('bob')
  })

  test.for([undefined, 'given'])('a dataDir that cannot be written is a 503 (secret: %s)', async (secret) => {
    const site = await sessionSite({ secret })
    writeFileSync(join(site.dir, 'data'), '')
    const response = await site.run('self.login("ada")')
    expect([response.status, cookieOf(response)]).toEqual([503, undefined])
    rmSync(join(site.dir, 'data'))
    expect((await site.run('self.login("ada")')).status).toBe(200)
  })
})

describe('the lock', () => {
  test('lets one writer in at a time', async () => {
    const file = folderWith({ count: '0' }).path('count')
    const add = () =>
      rewrite(file, async () => {
        const count = Number(readFileSync(file, 'utf8'))
        await new Promise(setImmediate)
        return String(count + 1)
      })
    await Promise.all(Array.from({ length: 8 }, add))
    expect(readFileSync(file, 'utf8')).toBe('8')
  })

  test('is taken from a writer that stalls, which then starts again', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const { path, root } = folderWith({ log: '' })
    const gate = createGate()
    const stalled = rewrite(path('log'), async () => {
      const text = readFileSync(path('log'), 'utf8')
      await gate.pass()
      return `${text}a`
    })
    await gate.reached
    vi.setSystemTime(Date.now() + 3000)
    await rewrite(path('log'), async () => 'b')
    gate.open()
    await stalled
    expect([readFileSync(path('log'), 'utf8'), readdirSync(root)]).toEqual(['ba', ['log']])
  })
})
