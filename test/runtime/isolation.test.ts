import { promiseHooks } from 'node:v8'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { escapeHtml } from '../../src/html/escape.ts'
import { Literal } from '../../src/html/literal.ts'
import { Output } from '../../src/html/output.ts'
import { page, probe, SLEEP } from '../support/render.ts'
import { serve } from '../support/site.ts'

test("300 overlapping requests never see each other's output, variables or blocks", async () => {
  const COUNT = 300
  let arrived = 0
  let open
  const allArrived = new Promise((resolve) => {
    open = resolve
  })
  probe(onTestFinished, () => {
    if (++arrived === COUNT) open()
    return allArrived
  })
  const markup =
    '${who}<perl handler><block name="row">[<block name="cell">${n}<? await pause(vars.n), vars.who ?></block>]</block></perl>' +
    '<include file="_part.inc"><block name="last">${who}+{id}</block>'
  const code = `${SLEEP}
    const pause = (n) => sleep((n * 7) % 11)
    const before = (self) => ({ who: '<' + self.params.id + '>' })
    async function handler(self) {
      const id = Number(self.params.id)
      self.header('X-Id', id)
      self.print('p', id)
      self.renderBlock('cell', { n: id })
      await probe()
      await pause(id)
      self.renderBlock('cell', { n: id + 1 })
      self.renderBlock('row')
      self.renderBlock('last')
      if (id % 10 === 0) self.err('failed ' + id, 409)
      return self.render()
    }`
  const site = await serve({
    'a.psp': page(markup, code),
    '_part.inc': '<?js for (let i = 0; i < 3; i++) { await null ?><? vars.who.repeat(50) ?><?js } ?>',
    '_error.psp': '${message}',
  })
  const answers = await Promise.all(Array.from({ length: COUNT }, (_, id) => site.get(`/a?id=${id}`)))
  for (const [id, { text, headers }] of answers.entries()) {
    const who = `&lt;${id}&gt;`
    const whole = `${who}p${id}[${id}${who}${id + 1}${who}]${who.repeat(150)}${who}${id}\n`
    expect([text, headers['x-id']]).toEqual([id % 10 === 0 ? `failed ${id}` : whole, `${id}`])
  }
})

test('a page with no async code makes no promise, and one with some does', async () => {
  const counts = []
  const mount = (app, pages) =>
    app.use((req, res, next) => {
      let count = 0
      const stop = promiseHooks.onInit(() => count++)
      pages(req, res, next)
      stop()
      counts.push([count, res.writableEnded])
    })
  const markup = `<start_html title="\${title}"><perl handler><block name="row">\${n}</block></perl><perl handler="Lib::hi"/>
    <block each="\${rows}" as="r"><a href="?r=\${r}">+{q}<? vars.r ?></a></block><include file="_a.inc"><include file="_a+{no}.inc">
    <json perl>[1]</json><?js for (const n of [1]) print(n) ?><perl chomp>say(1)</perl>`
  const code = `const before = () => ({ title: 't' }), load = () => ({ rows: [1, 2] })
    function handler(self) { self.renderBlock('row', { n: 1 }); self.header('X-A', 1); return [self.render(), {}] }`
  const files = {
    'a.psp': page(markup, code),
    'b.psp': '<? await 1 ?>',
    '_a.inc': '${title}',
    '../lib/Lib.ts': 'export const hi = () => 1',
  }
  const site = await serve(files, {}, { mount })
  for (const path of ['/a', '/a?q=1', '/b']) expect((await site.get(path)).status).toBe(200)
  expect(counts[1]).toEqual([0, true])
  expect(counts[2][0]).toBeGreaterThan(0)
})

describe('outputs that share slabs', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 12 }),
    fc.string({
      unit: fc.constantFrom('<', '"', '&', '\0', '\r', 'é', '€', '😀', '\ud800', 'a'),
      maxLength: 140,
      size: 'max',
    }),
    fc
      .tuple(fc.constantFrom('a', '€', '"'), fc.constantFrom(96, 1023, 1024, 21_840, 65_530, 70_000))
      .map(([char, count]) => char.repeat(count)),
  )
  const slot = fc.nat(4)
  const step = fc.record({
    kind: fc.constantFrom('literal', 'markup', 'escaped', 'raw', 'append', 'renew'),
    to: slot,
    from: slot,
    text,
  })

  test('each holds its own writes only, and bytes that were handed out never change', () => {
    const check = (steps) => {
      const fresh = () => ({ out: new Output(), expected: '' })
      const live = Array.from({ length: 5 }, fresh)
      const held = []
      for (const { kind, to, from, text } of steps) {
        const target = live[to]
        if (kind === 'renew') {
          held.push({ ...target, bytes: target.out.toBuffer() })
          live[to] = fresh()
        } else if (kind === 'append') {
          if (from === to || live[from].expected.length > 200_000) continue
          target.out.append(live[from].out)
          target.expected += live[from].expected
        } else {
          target.out[kind](kind === 'literal' ? new Literal(text) : text)
          target.expected += (kind === 'escaped' ? escapeHtml(text) : text).toWellFormed()
        }
      }
      return [...live, ...held].every(({ out, expected, bytes }) => {
        const wanted = Buffer.from(expected)
        return out.toBuffer().equals(wanted) && out.size === wanted.length && (bytes?.equals(wanted) ?? true)
      })
    }
    fc.assert(fc.property(fc.array(step, { maxLength: 60, size: 'max' }), check), { seed: 7, numRuns: 100 })
  })

  test('an Html from one request is still right many slabs later', async () => {
    const code = 'let first; function handler(self) { first ??= self.render(); return first }'
    const site = await serve({ 'a.psp': page('<perl handler>+{q}</perl>|<? params.q.repeat(50_000) ?>', code) })
    for (const q of 'abcdef') expect(await site.text(`/a?q=${q}`)).toBe(`a|${q.repeat(50_000)}\n`)
  })
})

describe('a failure stays in its request', () => {
  const CODE = `${SLEEP}
    const no = () => Promise.reject(new Error('no'))
    const later = async () => { await sleep(3); throw new Error('no') }
    const revoked = () => { const { proxy, revoke } = Proxy.revocable({}, {}); revoke(); return proxy }
    const deep = () => deep() + 1`
  const SLOW = '<perl handler><? await sleep(2), err("no") ?></perl>'

  async function answerTo(markup, handler, options) {
    const strays = []
    const note = (error) => strays.push(error)
    // In place of the test runner's listeners, which would blame the whole run.
    for (const event of ['unhandledRejection', 'uncaughtException']) {
      const others = process.listeners(event)
      process.removeAllListeners(event).on(event, note)
      onTestFinished(() => {
        process.off(event, note)
        for (const other of others) process.on(event, other)
      })
    }
    const site = await serve({ 'a.psp': page(markup, `${CODE}\nconst handler = ${handler}`), 'b.psp': 'fine' }, options)
    const response = await site.get('/a')
    await new Promise((done) => setTimeout(done, 40))
    expect(strays).toEqual([])
    expect(await site.text('/b')).toBe('fine')
    return { ...response, errors: site.errors }
  }

  test.for([
    [SLOW, '(self) => { self.render(); self.render() }'],
    [SLOW, '(self) => { self.render(); throw 1 }'],
    [SLOW, 'async (self) => { self.render(); await sleep(9) }'],
    [SLOW, '(self) => { html`<b>${self.render()}</b>` }'],
    [`<title>${SLOW}</title>`, '(self) => [self.render(), self.render()]'],
    ['<block name="b"><? later() ?></block><perl handler/>', '(self) => { self.renderBlock("b") }'],
    ['<perl handler/>', '() => [sleep(9), no(), later()]'],
    ['<perl handler/>', '() => [sleep(9), [[no()]]]'],
    ['<perl handler/>', '() => [sleep(9), Promise.resolve([no()])]'],
    ['<perl handler/>', '() => new Set([sleep(9), no()])'],
    ['<perl handler/>', '() => [{}, no()]'],
    ['<perl handler/>', '(self) => self.print(no(), later())'],
    ['<perl handler>${a}</perl>', '() => [{ a: no() }, { a: later() }]'],
    ['<perl handler><a title="${a}">${b}</perl>', '(self) => self.render({ a: no(), b: no() })'],
    ['<? [no(), later()] ?>', '0'],
    ['<block each="!{! [sleep(9), no(), later()] !}">x</block>', '0'],
    ['<json handler>', '() => [no(), later()]'],
    ['<perl handler/>', 'deep'],
    [
      '<perl handler><perl>vars.again()</perl></perl>',
      '(self) => { const again = () => self.render({ again }); return again() }',
    ],
    ['<block name="b" display><? self.renderBlock("b") ?></block>', '0'],
    ['<perl handler/>', '() => { const list = []; list.push(list); return list }'],
    ['<perl handler/>', '() => ({ get then() { throw 1 } })'],
  ])('%s with %s', async ([markup, handler]) => {
    const { status, errors } = await answerTo(markup, handler)
    expect([status, errors.length, errors[0].file?.endsWith('a.psp')]).toEqual([500, 1, true])
  })

  test.for(['<a title="<? [no()] ?>">', '<json perl>({ a: no() })</json>'])('%s', async (markup) => {
    expect((await answerTo(markup, '0')).status).toBe(500)
  })

  test.for([
    'undefined',
    '0',
    '"route"',
    'Symbol()',
    'Object.create(null)',
    'revoked()',
    '{ get message() { throw 1 } }',
    '{ message: Object.create(null) }',
    'Object.freeze(Object.assign(new Error(), { stack: 1, name: Symbol() }))',
    'new Error("a", { cause: revoked() })',
    '{ status: 200 }',
  ])('throwing %s', async (value) => {
    for (const kind of ['', 'async']) {
      const { status, errors } = await answerTo('<perl handler/>', `${kind} () => { throw ${value} }`)
      expect([status, errors[0].line]).toEqual([500, expect.any(Number)])
    }
  })

  test.for([
    'async () => { await sleep(25); throw new Error("late") }',
    'async (self) => { await sleep(25); self.redirect("/x") }',
    'async () => { await sleep(25); return [no()] }',
    '(self) => new Promise(() => setTimeout(() => { self.status(200); self.cookie("a", 1); self.render() }, 25))',
  ])('after a timeout: %s', async (handler) => {
    const { status, errors } = await answerTo('<perl handler><perl>1</perl></perl>', handler, { timeout: 10 })
    expect([status, errors.length]).toEqual([503, 1])
  })

  test('a header that comes too late is reported', async () => {
    const { status, errors } = await answerTo(
      '<perl handler/>',
      '(self) => { sleep(5).then(() => self.header("A", 1)) }',
    )
    expect([status, errors.map(({ code }) => code)]).toEqual([200, ['response-ended']])
  })

  test('a failure in onEnd, and then in onError, is printed', async () => {
    const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => printed.mockRestore())
    const { status } = await answerTo('<perl handler/>', '(self) => self.onEnd(later)', { onError: async () => null.x })
    expect(status).toBe(200)
    await vi.waitFor(() => expect(printed).toHaveBeenCalledTimes(2))
  })
})
