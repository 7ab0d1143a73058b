import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { workers } from '../../../src/extensions/workers/index.ts'
import { Pool } from '../../../src/extensions/workers/pool.ts'
import { WorkerProcess } from '../../../src/extensions/workers/worker-process.ts'
import { isRunning, siteWith, soon, WORKER } from './support.ts'

const answering = (fields) => `?with=${encodeURIComponent(JSON.stringify(fields))}`

/** Starts a call that the worker holds until `open()`. */
async function heldCall(site, name, init) {
  const file = join(site.dir, name)
  const response = fetch(`${site.url}/gate?file=${file}`, init)
  await soon(() => existsSync(`${file}.entered`) && readFileSync(`${file}.entered`, 'utf8')).toBeTruthy()
  return { response, pid: readFileSync(`${file}.entered`, 'utf8'), open: () => writeFileSync(file, '') }
}

describe('the protocol', () => {
  test('a call has the handler, the param and the request', async () => {
    const site = await siteWith(
      {},
      {
        'a.psp': `<json handler="w::Cart::total" param="%{2 => a, b => 1}">`,
        'b.psp': `<json handler="w::echo">`,
      },
    )
    const callIn = (text) => JSON.parse(/>(.*)</s.exec(text)[1])
    expect(callIn(await site.text('/a?q=1', { form: { text: 'é\n\u2028"' } }))).toEqual({
      id: expect.any(Number),
      handler: 'Cart::total',
      param: { 2: 'a', b: 1 },
      params: { q: '1', text: 'é\n\u2028"' },
      method: 'POST',
      path: '/a',
    })
    expect(callIn(await site.text('/b')).param).toBe(null)
  })

  test.each([
    [{ result: '<b>${n}</b>' }, '&lt;b&gt;${n}&lt;/b&gt;'],
    [{ result: [{ n: '<' }, { n: 2 }] }, '[&lt;][2]'],
    [{ result: 0, error: null }, '0'],
    [{ result: null }, ''],
    [{}, ''],
  ])("the answer %j counts as the handler's own", async (fields, text) => {
    const site = await siteWith({}, { 'a.psp': '<perl handler="w::answer">[${n}]</perl>' })
    expect(await site.get(`/a${answering(fields)}`)).toMatchObject({ status: 200, text })
  })

  test('an error counts as err(), and the process stays', async () => {
    const site = await siteWith()
    const pid = await site.text('/pid')
    for (const [fields, status, error] of [
      [{ error: 'No such item', status: 404 }, 404, 'No such item'],
      [{ error: { message: 'Gone' }, status: '410' }, 410, 'Gone'],
      [{ error: 'A secret' }, 500, 'Internal Server Error'],
      [{ error: 'A secret', status: 200 }, 500, 'Internal Server Error'],
    ])
      expect(await site.get(`/answer${answering(fields)}`)).toMatchObject({ status, text: JSON.stringify({ error }) })
    expect(await site.text('/pid')).toBe(pid)
  })

  test('an answer may come a byte at a time, with blank lines and CRLF', async () => {
    expect(await (await siteWith()).text('/pieces')).toBe('"é€"')
  })

  test('a param that is not JSON is an error', async () => {
    const page = '<?js const a = {}; a.a = a; self.res.locals.a = a ?><perl handler="w::pid" param="${a}"/>'
    const site = await siteWith({}, { 'a.psp': page })
    await site.get('/a')
    expect(site.errors).toMatchObject([{ code: 'worker-param' }])
  })

  test('other names still reach lib', async () => {
    const site = await siteWith({}, { 'a.psp': '<perl handler="x::y"/>', '../lib/x.ts': 'export const y = () => 1' })
    expect(await site.text('/a')).toBe('1')
  })
})

describe('processes', () => {
  test('no shell reads the command, and cwd and env apply', async () => {
    const words = ['$HOME', 'a b; echo', '*']
    const site = await siteWith((cwd) => ({
      command: [process.execPath, WORKER, ...words],
      cwd,
      env: { GREETING: 'hi' },
    }))
    expect(JSON.parse(await site.text('/env'))).toEqual(['hi', site.dir, ...words])
  })

  test('they start as calls need them, up to `processes`', async () => {
    const start = vi.spyOn(WorkerProcess, 'start')
    onTestFinished(() => start.mockRestore())
    const site = await siteWith({ processes: 2 })
    expect(start).toHaveBeenCalledTimes(0)
    expect(await site.text('/pid')).toBe(await site.text('/pid'))
    expect(start).toHaveBeenCalledTimes(1)
    const numbers = Array.from({ length: 40 }, (_, n) => String(n))
    const calls = await Promise.all(numbers.map((n) => site.text(`/echo?n=${n}`)))
    expect(calls.map((call) => JSON.parse(call).params.n)).toEqual(numbers)
    expect(start).toHaveBeenCalledTimes(2)
  })

  test('a visitor who leaves costs no process', async () => {
    const site = await siteWith()
    const leaving = new AbortController()
    const call = await heldCall(site, 'gate', { signal: leaving.signal })
    leaving.abort()
    await expect(call.response).rejects.toThrow()
    await site.get('/nothing')
    call.open()
    expect(await site.text('/pid')).toBe(call.pid)
    expect(site.errors).toEqual([])
  })

  test('an edit starts a new one, and the call under way finishes', async () => {
    const script = readFileSync(WORKER, 'utf8')
    const site = await siteWith((cwd) => ({ command: [process.execPath, 'w.mjs', 'log'], cwd, watch: ['lib'] }), {
      '../w.mjs': script,
      '../log': '',
      '../lib/a/b.pm': '',
    })
    const call = await heldCall(site, 'gate')
    site.write('../w.mjs', `${script}\n`)
    const second = await site.text('/pid')
    expect(second).not.toBe(call.pid)
    call.open()
    expect(await (await call.response).text()).toBe(call.pid)
    await soon(() => isRunning(call.pid)).toBe(false)

    site.write('../log', 'a line')
    site.write('../lib/__pycache__/a.pyc', '')
    expect(await site.text('/pid')).toBe(second)
    site.write('../lib/a/b.pm', '1;')
    expect(await site.text('/pid')).not.toBe(second)
    expect(site.errors).toEqual([])
  })
})

describe('faults', () => {
  test.each([
    ['die', 'worker-died'],
    ['nonsense', 'worker-nonsense'],
    ['stranger', 'worker-nonsense'],
    ['empty', 'worker-nonsense'],
    ['endless', 'worker-nonsense'],
  ])('%s fails only its own request, with standard error in the log', async (name, code) => {
    const site = await siteWith()
    const first = await heldCall(site, 'gate')
    const responses = Promise.all([site.get(`/${name}?log=last+words`), site.get('/pid'), site.get('/pid')])
    first.open()
    const [failed, ...others] = await responses
    expect([failed.status, ...others.map(({ status }) => status)]).toEqual([502, 200, 200])
    expect(failed.text).not.toContain('last words')
    expect(site.errors).toMatchObject([
      { code: 'worker-stderr', message: expect.stringContaining('last words') },
      { code },
    ])
    expect(isRunning(first.pid)).toBe(false)
  })

  test.each([
    ['its own', { timeout: 1500 }, {}],
    ["the site's", {}, { timeout: 1500 }],
  ])('one that hangs is ended after %s timeout', async (_title, worker, options) => {
    const site = await siteWith({ ...worker, processes: 2 }, {}, options)
    const pid = await site.text('/pid')
    expect((await site.get('/hang?log=stuck')).status).toBe(503)
    await soon(() => site.errors.map(({ code }) => code)).toContain('worker-timeout')
    expect(site.errors[0].message).toContain('stuck')
    expect(isRunning(pid)).toBe(false)
    expect((await site.get('/pid')).status).toBe(200)
  })

  test('nonsense after an answer fails no call', async () => {
    const site = await siteWith()
    const texts = await Promise.all([site.text('/trailing'), site.text('/trailing')])
    expect(texts).toEqual(['"fine"', '"fine"'])
    await soon(() => site.errors.map(({ code }) => code)).toEqual(['worker-nonsense', 'worker-nonsense'])
  })

  test('one that is killed while idle is logged and replaced', async () => {
    const site = await siteWith()
    process.kill(Number(await site.text('/pid')), 'SIGKILL')
    await soon(() => site.errors[0]?.message).toContain('ended on SIGKILL')
    expect((await site.get('/pid')).status).toBe(200)
  })

  test('a flood on standard error is logged in part', async () => {
    const site = await siteWith()
    expect(await site.text('/flood')).toBe('"done"')
    await soon(() => site.errors.at(-1)?.message).toMatch(/the end$/)
    for (const { message } of site.errors) expect(message.length).toBeLessThan(9000)
  })

  test.each([[{ command: ['./no-such-program'] }], [{ command: [WORKER] }], [{ cwd: WORKER }]])(
    'a command that cannot run is an error that says so',
    async (worker) => {
      const site = await siteWith(worker)
      for (const _ of [1, 2]) expect((await site.get('/pid')).status).toBe(502)
      expect(site.errors).toMatchObject([{ code: 'worker-not-started' }, { code: 'worker-not-started' }])
    },
  )
})

describe('a pool', () => {
  const poolOf = (...command) => new Pool('w', { command }, { timeout: 30_000, checkInterval: 0, report() {} })
  const send = (pool) => pool.send({ id: 1, line: '{}\n' }, new AbortController().signal).catch(({ code }) => code)

  test('refuses a call when too many wait, and fails the rest on closing', async () => {
    const pool = poolOf('sleep', '30')
    const calls = Array.from({ length: 1001 }, () => send(pool))
    expect(await send(pool)).toBe('worker-busy')
    await pool.close()
    expect(new Set(await Promise.all(calls))).toEqual(new Set(['worker-closed']))
  })

  test('pauses longer after each failure in a row', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    const start = vi.spyOn(WorkerProcess, 'start')
    onTestFinished(() => vi.useRealTimers() && start.mockRestore())
    const pool = poolOf('false')
    for (const pause of [0, 0, 50, 100, 200, 400, 800, 1600, 2000, 2000]) {
      start.mockClear()
      const call = send(pool)
      if (pause > 0) {
        vi.advanceTimersByTime(pause - 1)
        expect(start).not.toHaveBeenCalled()
        vi.advanceTimersByTime(1)
      }
      expect(await call).toBe('worker-died')
    }
    await pool.close()
  })
})

test.each([
  [undefined, 'an object of workers'],
  [{ 'a::b': { command: ['x'] } }, "cannot be a worker's name"],
  [{ a: {} }, 'either `command` or `url`'],
  [{ a: { command: ['x'], url: 'http://127.0.0.1/' } }, 'either `command` or `url`'],
  [{ a: { command: 'python3 x.py' } }, 'a list of the program'],
  [{ a: { command: [] } }, 'a list of the program'],
  [{ a: { command: ['x'], processes: 0 } }, '`processes`'],
  [{ a: { command: ['x'], proceses: 2 } }, 'no option `proceses`'],
  [{ a: { command: ['x'], env: { A: 1 } } }, '`env`'],
  [{ a: { command: ['x'], timeout: 2 ** 31 } }, '`timeout`'],
  [{ a: { url: 'localhost:80' } }, '`http:` or `https:`'],
  [{ a: { url: 'http://127.0.0.1/', processes: 2 } }, 'no option `processes`'],
])('%j is refused', (options, message) => {
  expect(() => workers(options)).toThrow(message)
})
