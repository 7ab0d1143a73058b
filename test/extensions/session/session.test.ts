import cookieParser from 'cookie-parser'
import expressSession from 'express-session'
import express4 from 'express4'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { guard, renderString, session } from '../../../src/index.ts'
import { folderWith } from '../../support/folder.ts'
import { cookieOf, createGate, sessionSite } from './support.ts'

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllEnvs()
})

/** Answers a moment later, as one over a network does. */
function slowStore() {
  const store = new expressSession.MemoryStore()
  for (const method of ['get', 'set', 'destroy']) {
    const atOnce = store[method].bind(store)
    store[method] = (...args) => setTimeout(atOnce, 2, ...args)
  }
  return store
}

const hostSession = (options) =>
  expressSession({ secret: 'host', store: slowStore(), resave: false, saveUninitialized: false, ...options })

const KINDS = {
  files: () => ({}),
  'a store': () => ({ options: { store: slowStore() } }),
  "the host's express-session": () => ({ host: hostSession() }),
  "the host's, which saves empty sessions": () => ({ host: hostSession({ saveUninitialized: true }) }),
}

describe.for(Object.keys(KINDS))('in %s', (kind) => {
  async function start(files = {}) {
    const { options, host } = KINDS[kind]()
    const gate = createGate()
    const mount = (app, pages) => Object.assign(app.locals, { gate }) && app.use(host ? [host, pages] : pages)
    return { ...(await sessionSite(options, { mount, files })), gate }
  }

  test('state is stored, merged, fetched and deleted', async () => {
    const site = await start()
    expect((await site.run()).json).toEqual({ state: {} })
    await site.run('self.stateStore({ a: 1, b: { c: [2] } })')
    await site.run('self.state_store({ d: null, e: 5, a: undefined })')
    expect((await site.run('return self.state_fetch("b")')).json).toEqual({
      result: { c: [2] },
      state: { b: { c: [2] }, d: null, e: 5 },
    })
    await site.run('self.stateDelete("b"); self.login("ada")')
    expect((await site.run()).json).toEqual({ user: 'ada', state: { d: null, e: 5 } })
    await site.run('self.state_delete(); self.stateStore({ f: 6 })')
    expect((await site.run()).json).toEqual({ user: 'ada', state: { f: 6 } })
    expect((await site.runAs(undefined)).json).toEqual({ state: {} })
  })

  test('the id lasts, until login gives a new one and the old one dies', async () => {
    const site = await start()
    const first = await site.run('self.stateStore({ a: 1 }); return self.sessionId()')
    expect((await site.run('return self.session_id()')).json.result).toBe(first.json.result)
    const second = await site.run('self.login("ada"); return self.sessionId()')
    expect(second.json.result).not.toBe(first.json.result)
    expect((await site.run('return self.sessionId()')).json).toEqual({ ...second.json, state: { a: 1 } })
    expect((await site.runAs(cookieOf(first))).json).toEqual({ state: {} })
    expect((await site.runAs(cookieOf(first), 'return self.sessionId()')).json.result).not.toBe(first.json.result)
  })

  test('logout ends it, and what is stored afterwards is a new session', async () => {
    const site = await start()
    const cookie = cookieOf(await site.run('self.login("ada"); self.stateStore({ a: 1 })'))
    expect((await site.run('self.logout(); self.stateStore({ note: "bye" })')).json).toEqual({ state: { note: 'bye' } })
    expect((await site.run()).json).toEqual({ state: { note: 'bye' } })
    expect((await site.runAs(cookie)).json).toEqual({ state: {} })
    await site.run('self.logout()')
    expect((await site.run()).json).toEqual({ state: {} })
  })

  test('20 overlapping requests keep all their keys', async () => {
    const site = await start()
    await site.run('self.stateStore({ gone: 1 })')
    const keys = Array.from({ length: 20 }, (_, index) => `k${index}`)
    const wait = 'self.user(); await new Promise((go) => setTimeout(go, 50));'
    const codes = [...keys.map((key) => `self.stateStore({ ${key}: 1 })`), 'self.stateDelete("gone")']
    await Promise.all(codes.map((code) => site.run(wait + code)))
    expect(Object.keys((await site.run()).json.state).sort()).toEqual(keys.sort())
  })

  test.for(['logout()', 'login("bob")'])('a save does not bring back a session that %s has ended', async (ending) => {
    const site = await start()
    const cookie = cookieOf(await site.run('self.login("ada")'))
    const slow = site.runAs(cookie, 'self.user(); await self.vars.gate.pass(); self.stateStore({ late: 1 })')
    await site.gate.reached
    await site.run(`self.${ending}`)
    site.gate.open()
    expect(cookieOf(await slow)).toBeUndefined()
    expect((await site.runAs(cookie)).json).toEqual({ state: {} })
    expect((await site.run()).json.state).toEqual({})
  })

  test('login takes along what was stored while it ran', async () => {
    const site = await start()
    await site.run('self.stateStore({ a: 1 })')
    const slow = site.run('self.login("ada"); await self.vars.gate.pass()')
    await site.gate.reached
    await site.run('self.stateStore({ b: 2 })')
    site.gate.open()
    await slow
    expect((await site.run()).json).toEqual({ user: 'ada', state: { a: 1, b: 2 } })
  })

  test.for([
    ['a login that is sent twice keeps the state', 'self.stateStore({ a: 1 })', 'login("ada")', { a: 1 }],
    [
      'a login does not bring back the state of a logout',
      'self.login("bob"); self.stateStore({ a: 1 })',
      'logout()',
      {},
    ],
  ])('%s', async ([, first, meanwhile, state]) => {
    const site = await start()
    await site.run(first)
    const slow = site.run('self.login("ada"); await self.vars.gate.pass()')
    await site.gate.reached
    await site.run(`self.${meanwhile}`)
    site.gate.open()
    await slow
    expect((await site.run()).json).toEqual({ user: 'ada', state })
  })

  test.for([
    'self.redirect("/quiet")',
    'err("no", 403)',
    'throw new Error("crash")',
    'self.notFound()',
    'self.res.json({})',
    'self.res.redirect("/quiet")',
    'self.res.write("a"); await null; self.res.end()',
  ])('a login is saved before the answer of %s', async (leaving) => {
    const site = await start()
    await site.run('self.stateStore({ a: 1 })')
    await site.run(`self.login("ada"); ${leaving}`)
    expect((await site.run()).json).toEqual({ user: 'ada', state: { a: 1 } })
  })

  test('an API call and an event stream save too', async () => {
    const site = await start({
      'api.psp': '<api pattern="/in" perl>self.login("ada"); return 1</api>',
      'events.psp': `<start_html sse>\n__PERL__
        function before(self) { self.stateStore({ early: 1 }) }
        async function* sse(self) { yield 'a'; await self.vars.gate.pass(); self.stateStore({ late: 1 }); yield 'b' }`,
    })
    await site.visit('/api/in')
    const stream = site.visit('/events', { headers: { accept: 'text/event-stream' } })
    await site.gate.reached
    expect((await site.run()).json).toEqual({ user: 'ada', state: { early: 1 } })
    site.gate.open()
    expect((await stream).text).toContain('data: b')
    expect((await site.run()).json.state).toEqual({ early: 1, late: 1 })
    expect(site.errors).toEqual([])
  })
})

describe('the cookie', () => {
  test.for(['', 'self.stateStore({})', 'self.stateDelete()', 'self.logout()'])('is not set by `%s`', async (code) => {
    const site = await sessionSite()
    expect((await site.run(code)).headers['set-cookie']).toBeUndefined()
  })

  test.for([undefined, express4])('is HttpOnly and Lax, and Secure on HTTPS', async (framework) => {
    const site = await sessionSite({}, { framework, mount: (app, pages) => app.set('trust proxy', true).use(pages) })
    const set = async (...args) => (await site.run(...args)).headers['set-cookie']
    expect(await set('self.sessionId()')).toEqual([
      expect.stringMatching(/^session=s%3A[\w-]{32}\.\S+; Path=\/; HttpOnly; SameSite=Lax$/),
    ])
    expect(await set('self.stateStore({ a: 1 })')).toBeUndefined()
    expect(await set('self.cookie("other", "1"); self.login("ada")', { 'x-forwarded-proto': 'https' })).toEqual([
      expect.stringMatching(/^other=/),
      expect.stringMatching(/^session=.*; Secure/),
    ])
    expect(await set('self.logout()')).toEqual([expect.stringMatching(/^session=; .*Expires=Thu, 01 Jan 1970/)])
  })

  test('has the name of the option, or of the variable', async () => {
    const name = async () =>
      cookieOf(await (await sessionSite({ cookieName: 'mine' })).run('self.sessionId()')).split('=')[0]
    expect(await name()).toBe('mine')
    vi.stubEnv('WEBDYNE_SESSION_ID_COOKIE_NAME', 'theirs')
    expect(await name()).toBe('theirs')
    vi.stubEnv('WEBDYNE_SESSION_ID_COOKIE_NAME', 'a;b')
    expect(() => session()).toThrow('WEBDYNE_SESSION_ID_COOKIE_NAME')
  })

  test('an id that is made up, or not signed, is never adopted', async () => {
    const site = await sessionSite()
    const real = await site.run('self.login("ada"); return self.sessionId()')
    const id = real.json.result
    for (const value of ['made-up', id, `s:${id}`, `s:${id}.x`, 's:../../x.y', '%', 'j:{}', '']) {
      const { json } = await site.runAs(`session=${value}`, 'return self.sessionId()')
      expect(json).toEqual({ result: expect.stringMatching(/^[\w-]{32}$/), state: {} })
      expect(json.result).not.toBe(id)
    }
    expect((await site.runAs(`xsession=1; session=stale; ${cookieOf(real)}`)).json.user).toBe('ada')
  })

  test("survives the host's cookie-parser with a secret", async () => {
    const site = await sessionSite({}, { mount: (app, pages) => app.use(cookieParser('other'), pages) })
    await site.run('self.login("ada")')
    expect((await site.run()).json.user).toBe('ada')
  })

  test('a list of secrets accepts the old one', async () => {
    const options = { secret: 'old' }
    const site = await sessionSite(options)
    await site.run('self.login("ada")')
    for (const [secret, user] of [
      [['new', 'old'], 'ada'],
      ['new', undefined],
    ]) {
      options.secret = secret
      await site.restart()
      expect((await site.run()).json.user).toBe(user)
    }
  })

  test('a page that reads the session varies by it', async () => {
    const site = await sessionSite()
    expect((await site.run()).headers.vary).toContain('Cookie')
    expect((await site.get('/quiet')).headers.vary).not.toContain('Cookie')
  })
})

test.for([{}, { store: slowStore() }])('maxAge counts from the last use', async (options) => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const site = await sessionSite({ ...options, maxAge: 100_000 })
  const after = (milliseconds) => {
    vi.setSystemTime(Date.now() + milliseconds)
    return site.run()
  }
  await site.run('self.login("ada")')
  expect(cookieOf(await after(1000))).toBeUndefined()
  const renewed = await after(60_000)
  expect(renewed.headers['set-cookie'][0]).toContain(`Expires=${new Date(Date.now() + 100_000).toUTCString()}`)
  expect((await after(90_000)).json.user).toBe('ada')
  expect((await after(100_001)).json.user).toBeUndefined()
})

test('the cookie is renewed when the page answers through res', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const site = await sessionSite({ maxAge: 100_000 })
  await site.run('self.login("ada")')
  vi.setSystemTime(Date.now() + 60_000)
  const { headers } = await site.run('self.res.json(self.user())')
  expect(headers['set-cookie'][0]).toContain(`Expires=${new Date(Date.now() + 100_000).toUTCString()}`)
})

describe('members', () => {
  test('those that only act return nothing', async () => {
    const site = await sessionSite(
      {},
      {
        files: {
          'a.psp':
            '<? [self.login(7), self.stateStore({ a: 1 }), self.stateDelete(), self.user(), self.logout()].map((x) => typeof x).join() ?>',
        },
      },
    )
    expect(await site.text('/a')).toBe('undefined,undefined,undefined,string,undefined')
  })

  test('values are copies, and any key is only a key', async () => {
    const site = await sessionSite()
    await site.run(`const list = [1]
      self.stateStore({ list, ...JSON.parse('{"__proto__":{"x":1},"cookie":2,"user":3}') })
      list.push(2); self.stateFetch('list').push(3)`)
    const { text } = await site.run(
      "self.stateFetch().list.push(4); return [self.stateFetch('constructor'), self.stateFetch('x')]",
    )
    expect(JSON.parse(text)).toEqual(
      JSON.parse('{"result":[null,null],"state":{"list":[1],"__proto__":{"x":1},"cookie":2,"user":3}}'),
    )
  })

  test.for([
    ['login()', /`login\(\)` must be text/],
    ['login("")', /`login\(\)`/],
    ['login({})', /`login\(\)`/],
    ['stateStore("a", 1)', /`stateStore\(\)` must be an object/],
    ['stateStore([1])', /`stateStore\(\)`/],
    ['stateStore({ ok: 1, a: 1n })', /cannot store `a`/],
    ['stateStore({ a() {} })', /cannot store `a`/],
    ['stateStore({ a: [new Set()] })', /cannot store `a`/],
    ['stateStore({ a: "x".repeat(2 ** 20) })', /over 1048576/],
    ['stateDelete(self.params.absent)', /`stateDelete\(\)` must be a string/],
  ])('%s is refused, and stores nothing', async ([call, message]) => {
    const site = await sessionSite()
    const response = await site.run(`self.${call}`)
    expect(response.text).toMatch(message)
    expect([cookieOf(response), site.files()]).toEqual([undefined, []])
  })

  test('a session cannot begin once an event has been sent', async () => {
    const site = await sessionSite(
      {},
      { files: { 'e.psp': '<start_html sse>\n__PERL__\nasync function* sse(self) { yield 1; self.login("ada") }' } },
    )
    await site.get('/e', { headers: { accept: 'text/event-stream' } })
    expect(site.errors[0].message).toMatch(/e\.psp:3.*in `before`/)
  })

  test('work without a server', async () => {
    const options = { chain: [session()], dataDir: folderWith().root }
    expect(await renderString('<? self.login("ada") ?><? self.user() ?>', options)).toBe('ada')
  })
})

describe('in chains', () => {
  const own =
    "<? self.user() ?>\n__PERL__\nimport { session } from 'express-webdyne'\nconst chain = [session({ cookieName: 'own' })]\nfunction before(self) { if (self.params.in) self.login('ada') }"

  test('a second session() is ignored', async () => {
    const site = await sessionSite({}, { files: { 'own.psp': own } })
    expect((await site.get('/own?in=1')).headers['set-cookie']).toEqual([expect.stringMatching(/^session=/)])
  })

  test('pages that each have their own share the session', async () => {
    const site = await sessionSite({}, { files: { 'a.psp': own, 'b.psp': own }, chain: [] })
    await site.visit('/a?in=1')
    expect((await site.visit('/b')).text.trim()).toBe('ada')
  })

  test('an extension further out can change it after the page', async () => {
    const request = (self, next) => next().then(() => self.stateStore({ last: self.context.path }))
    const site = await sessionSite({}, { chain: [{ name: 'outer', request }, session()] })
    await site.visit('/quiet')
    expect((await site.run()).json.state).toEqual({ last: '/quiet' })
  })

  test('one that reads a store ahead of session() is told so', async () => {
    const chain = [guard((self) => void (self.params.early && self.user())), session({ store: slowStore() })]
    const site = await sessionSite({}, { chain })
    await site.run('self.login("ada")')
    expect((await site.visit('/quiet?early=1')).text).toContain('Put `session()` first')
  })
})

describe("the host's session", () => {
  test('keeps its cookie and its own fields, across a login but not a logout', async () => {
    const host = hostSession()
    const mount = (app, pages) => {
      app.use(host, pages)
      app.get('/host', (req, res) =>
        res.json([++Object.assign(req.session, { n: req.session.n ?? 0 }).n, req.session.webdyne?.user]),
      )
    }
    const site = await sessionSite({}, { mount })
    await site.visit('/host')
    expect((await site.run('self.login("ada")')).headers['set-cookie']).toEqual([
      expect.stringMatching(/^connect\.sid=/),
    ])
    expect((await site.visit('/host')).text).toBe('[2,"ada"]')
    await site.run('self.logout(); self.stateStore({ a: 1 })')
    expect((await site.visit('/host')).text).toBe('[1,null]')
    expect(site.files()).toEqual([])
  })

  test('may be a plain object, which the host saves', async () => {
    const plain = {}
    const mount = (app, pages) => app.use((req, _res, next) => next(void Object.assign(req, { session: plain })), pages)
    const site = await sessionSite({}, { mount })
    await site.runAs('a=1', 'self.stateStore({ a: 1 })')
    await site.runAs('a=1', 'self.login("ada")')
    expect((await site.runAs('a=1')).json).toEqual({ user: 'ada', state: { a: 1 } })
    await site.runAs('a=1', 'self.logout()')
    expect(plain).toEqual({})
  })

  test('express-session reads our cookie and record', async () => {
    const shared = { secret: 'both', store: slowStore() }
    const host = hostSession({ ...shared, name: 'session' })
    const site = await sessionSite(shared, {
      mount: (app, pages) => app.use(pages).get('/host', host, (req, res) => res.json(req.session.webdyne)),
    })
    await site.run('self.login("ada")')
    expect(JSON.parse((await site.visit('/host')).text)).toEqual({ version: 1, user: 'ada', state: {} })
  })
})

test.for([() => ({}), () => ({ store: new expressSession.MemoryStore() })])(
  'of several cookies of one name, the live one counts: store %#',
  async (options) => {
    const site = await sessionSite(options())
    const cookies = []
    for (let n = 0; n < 6; n++) cookies.push(cookieOf(await site.run(`self.login("user ${n}")`)))
    for (const sent of [['session=other', ...cookies], cookies.toReversed()])
      expect((await site.runAs(sent.join('; '))).json.user).toBe('user 5')
  },
)
