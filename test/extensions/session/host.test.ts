import cookieSession from 'cookie-session'
import expressSession from 'express-session'
import { describe, expect, test } from 'vitest'
import { cookieOf, createGate, sessionSite } from './support.ts'

const REGENERATE = 'await new Promise((done) => self.req.session.regenerate(done));'
const DESTROY = 'await new Promise((done) => self.req.session.destroy(done));'
const ANSWERS = [
  '',
  'self.redirect("/quiet")',
  'self.res.redirect("/quiet")',
  'self.res.write("a"); await null; self.res.end()',
  'self.res.writeHead(200, { "Set-Cookie": "other=1" }).end()',
  'await new Promise((done) => self.res.sendFile(process.cwd() + "/LICENSE", done))',
]

async function withExpressSession({ path = '/', ...options } = {}, files = {}) {
  const store = new expressSession.MemoryStore()
  const gate = createGate()
  const host = expressSession({ secret: 's', store, resave: false, saveUninitialized: false, ...options })
  const mount = (app, pages) => {
    app.locals.gate = gate
    app.use(path, host).use(pages)
    app.get('/do', (req, res) => req.session.regenerate(() => res.end()))
  }
  return { ...(await sessionSite({}, { mount, files })), store, gate }
}

const withCookieSession = (files) =>
  sessionSite({}, { files, mount: (app, pages) => app.use(cookieSession({ keys: ['k'] }), pages) })

describe.for([
  ['our own cookie', () => sessionSite()],
  ['express-session', () => withExpressSession()],
  ['cookie-session', () => withCookieSession()],
])('with %s', ([, start]) => {
  test.for(ANSWERS)('a first change, a login and a logout stand after `%s`', async (answer) => {
    const site = await start()
    await site.run(`self.stateStore({ a: 1 }); ${answer}`)
    expect((await site.run()).json).toEqual({ state: { a: 1 } })
    await site.run(`self.login("ada"); ${answer}`)
    await site.run(`self.stateStore({ b: 2 }); ${answer}`)
    expect((await site.run()).json).toEqual({ user: 'ada', state: { a: 1, b: 2 } })
    await site.run(`self.logout(); ${answer}`)
    expect((await site.run()).json).toEqual({ state: {} })
    expect(site.errors).toEqual([])
  })

  test.for(ANSWERS)('flash messages show once, in order and apart from the state, after `%s`', async (answer) => {
    const site = await start()
    await site.run(`self.flash("a"); ${answer}`)
    await site.run(`self.flash("a"); self.login("ada"); self.flash("<b>", "error"); self.stateDelete(); ${answer}`)
    const a = { message: 'a', kind: 'info' }
    expect((await site.run('return [self.flashes(), self.flashes()]')).json).toEqual({
      result: [[a, a, { message: '<b>', kind: 'error' }], []],
      user: 'ada',
      state: {},
    })
    await site.run(`self.flash("seen"); ${answer}`)
    await site.run(`self.flash("seen at once"); self.flashes(); self.flash("a"); ${answer}`)
    expect((await site.run('return self.flashes()')).json.result).toEqual([a])
    expect([(await site.run('return self.flashes()')).json.result, site.errors]).toEqual([[], []])
  })

  test.for(['self.logout(); self.flash("bye")', 'self.flash("bye"); self.logout()'])('%s', async (code) => {
    const site = await start()
    await site.run('self.login("ada"); self.flash("private")')
    await site.run(code)
    const result = [{ message: 'bye', kind: 'info' }]
    expect((await site.run('return self.flashes()')).json).toEqual({ result, state: {} })
  })
})

describe('cookie-session', () => {
  test('a session that the page sets to null ends, and what follows begins a new one, not a file', async () => {
    const site = await withCookieSession()
    await site.run('self.login("ada")')
    await site.run('self.stateStore({ a: 1 }); self.req.session = null; self.stateStore({ b: 2 })')
    expect((await site.run()).json).toEqual({ state: { b: 2 } })
    await site.run('self.req.session = null; self.login("bob")')
    expect([(await site.run()).json, site.files()]).toEqual([{ user: 'bob', state: {} }, []])
  })

  test('the oldest flash messages make way when the cookie is full', async () => {
    const site = await withCookieSession()
    const { headers } = await site.run('for (let n = 0; n < 50; n++) self.flash("å".repeat(99) + n); self.login("ada")')
    expect(headers['set-cookie'][0].length).toBeLessThan(4096)
    const { result, user } = (await site.run('return self.flashes().at(-1).message.slice(-2)')).json
    expect([result, user]).toEqual(['49', 'ada'])
  })

  test('a change that comes after the headers is reported', async () => {
    const site = await withCookieSession()
    await site.run('self.login("ada")')
    await site.run('self.res.write("a"); self.logout(); self.res.end()')
    expect(site.errors.map(({ code }) => code)).toEqual(['session-too-late'])
  })
})

describe("express-session's", () => {
  test.for([
    [`${REGENERATE} self.stateStore({ b: 2 })`, { state: { b: 2 } }],
    [`self.user(); ${REGENERATE} self.stateStore({ b: 2 })`, { state: { b: 2 } }],
    [`self.stateStore({ b: 2 }); ${REGENERATE} self.res.end()`, { state: { b: 2 } }],
    [`self.user(); ${REGENERATE} self.login("bob")`, { user: 'bob', state: {} }],
    [`self.login("bob"); ${REGENERATE}`, { user: 'bob', state: { a: 1 } }],
    [`self.user(); ${REGENERATE}`, { state: {} }],
    [
      `self.user(); const { webdyne } = self.req.session; ${REGENERATE}
       self.req.session.webdyne = webdyne; self.stateStore({ b: 2 })`,
      { user: 'ada', state: { a: 1, b: 2 } },
    ],
    ['self.login("bob"); self.notFound()', { state: {} }],
    [`self.stateStore({ b: 2 }); ${DESTROY}`, { state: {} }],
    [`self.login("bob"); ${DESTROY}`, { state: {} }],
    [`${DESTROY} self.stateStore({ b: 2 })`, { state: { b: 2 } }],
  ])('regenerate and destroy: %s', async ([code, expected]) => {
    const site = await withExpressSession()
    const old = cookieOf(await site.run('self.login("ada"); self.stateStore({ a: 1 })'))
    await site.run(code)
    expect((await site.run()).json).toEqual(expected)
    expect((await site.runAs(old)).json).toEqual({ state: {} })
    expect([site.errors, site.files()]).toEqual([[], []])
  })

  const REMEMBER = 'self.req.session.cookie.maxAge = 30 * 864e5;'
  test.for([
    `self.login("ada"); ${REMEMBER}`,
    `${REMEMBER} self.login("ada")`,
    `self.logout(); ${REMEMBER} self.login("ada")`,
    `self.login("ada"); ${REMEMBER} self.res.redirect("/quiet")`,
    `self.stateStore({ a: 2 }); ${REMEMBER} self.res.redirect("/quiet")`,
  ])('cookie keeps its settings: %s', async (code) => {
    const site = await withExpressSession()
    await site.run('self.stateStore({ a: 1 })')
    const [, expires] = /Expires=([^;]+)/.exec((await site.run(code)).headers['set-cookie'][0])
    const [stored] = Object.values(site.store.sessions).filter((text) => text.includes('webdyne'))
    for (const date of [expires, JSON.parse(stored).cookie.expires])
      expect(Math.round((new Date(date) - Date.now()) / 864e5)).toBe(30)
  })

  test('own save does not undo a logout that came while a login was still being answered', async () => {
    const site = await withExpressSession(
      {},
      {
        'events.psp': `<start_html sse>\n__PERL__
        function before(self) { self.login('ada') }
        async function* sse(self) { yield 'a'; await self.vars.gate.pass() }`,
      },
    )
    const stream = await fetch(`${site.url}/events`, { headers: { accept: 'text/event-stream' } })
    const [cookie] = stream.headers.get('set-cookie').split(';')
    expect((await site.runAs(cookie, 'const user = self.user(); self.logout(); return user')).json.result).toBe('ada')
    site.gate.open()
    await stream.text()
    expect((await site.runAs(cookie)).json).toEqual({ state: {} })
  })

  test('store, while it is disconnected, gives 503 and is never replaced by files', async () => {
    const site = await withExpressSession({}, { 'unseen.psp': '<? self.logout() ?>' })
    await site.run('self.login("ada")')
    site.store.emit('disconnect')
    for (const response of [
      await site.run('self.logout()'),
      await site.run('self.login("bob")'),
      await site.visit('/unseen'),
    ])
      expect([response.status, cookieOf(response)]).toEqual([503, undefined])
    expect([(await site.visit('/quiet')).text, site.files()]).toEqual(['quiet', []])
    site.store.emit('connect')
    expect((await site.run()).json.user).toBe('ada')
  })

  test('mount path leaves other pages their own sessions, even while its store is disconnected', async () => {
    const user = '<? self.user() ?>'
    const site = await withExpressSession(
      { path: '/admin' },
      { 'admin/a.psp': user, '_404.psp': user, 'new.psp': user },
    )
    await site.run('self.login("ada")')
    for (const path of ['/admin/a', '/admin/absent']) expect((await site.visit(path)).text).toBe('')
    for (const path of ['/new', '/absent']) expect((await site.visit(path)).text).toBe('ada')
    site.store.emit('disconnect')
    expect([(await site.visit('/admin/a')).status, (await site.run()).json.user]).toEqual([503, 'ada'])
  })
})
