import expressSession from 'express-session'
import { describe, expect, test, vi } from 'vitest'
import { cookieOf, createGate, sessionSite } from './support.ts'

const FAULTS = {
  fails: (...args) => args.at(-1)(new Error('down')),
  throws: () => {
    throw new Error('down')
  },
  rejects: () => Promise.reject(new Error('down')),
  hangs: () => {},
}

/** A view of `memory`, as one machine has it. `faults` replaces its methods. */
function linkTo(memory = new expressSession.MemoryStore()) {
  const store = { faults: {}, calls: 0 }
  for (const method of ['get', 'set', 'destroy']) {
    store[method] = (...args) => {
      store.calls++
      return store.faults[method] ? store.faults[method](...args) : memory[method](...args)
    }
  }
  return store
}

async function loggedIn(settings) {
  const store = linkTo()
  const site = await sessionSite({ store }, { timeout: 600, ...settings })
  await site.run('self.login("ada"); self.stateStore({ a: 1 })')
  return { site, store }
}

describe.for(Object.keys(FAULTS))('a store that %s', (kind) => {
  const fault = FAULTS[kind]

  test('gives 503 only to those who use the session, and logs nobody out', async () => {
    const { site, store } = await loggedIn()
    store.faults = { get: fault, set: fault, destroy: fault }
    expect((await site.visit('/quiet')).text).toBe('quiet')
    expect((await site.runAs(undefined)).status).toBe(200)
    for (const response of [
      await site.run(),
      await site.run('self.logout()'),
      await site.runAs(undefined, 'self.sessionId()'),
    ])
      expect([response.status, cookieOf(response)]).toEqual([503, undefined])
    store.faults = {}
    expect((await site.run()).json).toEqual({ user: 'ada', state: { a: 1 } })
  })

  test.for(['stateStore({ a: 2 })', 'login("bob")', 'logout()'])('on writing makes %s a 503', async (call) => {
    const { site, store } = await loggedIn()
    store.faults = { set: fault, destroy: fault }
    const response = await site.run(`self.${call}`)
    expect([response.status, cookieOf(response)]).toEqual([503, undefined])
    store.faults = {}
    expect((await site.run()).json).toEqual({ user: 'ada', state: { a: 1 } })
  })
})

test('a store that hangs is not asked by every request', async () => {
  const { site, store } = await loggedIn()
  store.faults = { get: FAULTS.hangs }
  await site.visit('/quiet')
  store.calls = 0
  await Promise.all(Array.from({ length: 50 }, () => site.visit('/quiet')))
  expect(store.calls).toBeLessThan(25)
})

test('a failed save shows the error page, even one that reads the session', async () => {
  const { site, store } = await loggedIn({ files: { '_error.psp': '${status} <? self.user() ?>' } })
  store.faults = { set: FAULTS.fails }
  expect(await site.run('self.stateStore({ a: 2 })')).toMatchObject({ status: 503, text: '503 ada' })
  expect(await site.run('self.login("bob")')).toMatchObject({ status: 503, text: '503 ada' })
})

test('a failed save cuts off an answer that was given through res', async () => {
  const { site, store } = await loggedIn()
  store.faults = { set: FAULTS.fails }
  await expect(site.run('self.stateStore({ a: 2 }); self.res.json("saved")')).rejects.toThrow('socket hang up')
  await vi.waitFor(() => expect(site.errors[0].code).toBe('session-store'))
})

test("a failed login leaves the host's session as it was", async () => {
  const memory = new expressSession.MemoryStore()
  const host = expressSession({ secret: 's', store: memory, resave: false, saveUninitialized: false })
  const site = await sessionSite({}, { mount: (app, pages) => app.use(host, pages) })
  await site.run('self.login("ada")')
  vi.spyOn(memory, 'set').mockImplementationOnce(FAULTS.fails)
  const response = await site.run('self.login("bob")')
  expect([response.status, cookieOf(response)]).toEqual([503, undefined])
  expect((await site.run()).json.user).toBe('ada')
})

test("another machine's logout, between a save's read and its write, stands", async () => {
  const memory = new expressSession.MemoryStore()
  const store = linkTo(memory)
  const here = await sessionSite({ store, secret: 's' })
  const cookie = cookieOf(await here.run('self.login("ada")'))
  const gate = createGate()
  store.faults = { set: (...args) => gate.pass().then(() => memory.set(...args)) }
  const saving = here.run('self.stateStore({ a: 1 })')
  await gate.reached
  // A copy of the package stands for the other machine, since one process takes turns.
  vi.resetModules()
  const there = await (await import('./support.ts')).sessionSite({ store: linkTo(memory), secret: 's' })
  await there.runAs(cookie, 'self.logout()')
  gate.open()
  await saving
  expect((await there.runAs(cookie)).json).toEqual({ state: {} })
})

test('an answer of a known length does not arrive before the session is saved', async () => {
  const store = new expressSession.MemoryStore()
  const set = store.set.bind(store)
  store.set = (...args) => setTimeout(set, 100, ...args)
  const site = await sessionSite({ store })
  await site.run(
    'self.login("ada"); self.res.set("Content-Length", 1e5).write("x".repeat(1e5)); await null; self.res.end()',
  )
  expect((await site.run()).json.user).toBe('ada')
})
