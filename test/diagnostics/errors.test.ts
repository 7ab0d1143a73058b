import { inspect } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebDyneError } from '../../src/diagnostics/error.ts'
import { formatError, logError } from '../../src/diagnostics/report.ts'
import { failure, page, placeOf, SLEEP } from '../support/render.ts'

const files = {
  '../lib/Db.ts': 'type T = 1\nexport async function find(): Promise<T> {\n  await null\n  throw new Error("lost")\n}',
  '../lib/Broken.ts': '\nnull.x',
  '_bad.inc': '\n  ${absent}',
  '_late.inc': page('<perl handler="late"/>', 'async function late() { await null; null.x }'),
  '_syntax.inc': '\n<? 1 +* 2 ?>',
  '_hangs.inc': page('x', '\nawait new Promise(() => {})'),
}

describe('the place', () => {
  test.for([
    ['a variable', '<p>\né ${absent}', 'a.psp:2:3'],
    ['an attribute', '<a\n  href="/${absent}">', 'a.psp:2:10'],
    ['inline code', '<p>\n<? 1 + absent ?>', 'a.psp:2:8'],
    ['typed code', '<perl>\nconst a: Array<number> = [], b: string = absent</perl>', 'a.psp:2:42'],
    ['statements', '<?js for (const a of [1]) { ?>\n<?js absent } ?>', 'a.psp:2:6'],
    ['a handler', page('<perl handler/>', 'function handler() {\n  throw new Error("x")\n}'), 'a.psp:4:9'],
    [
      'after await',
      page('<perl handler/>', `${SLEEP}\nasync function handler() { await sleep(1); absent }`),
      'a.psp:4:44',
    ],
    ['a body', page('<perl handler>\n ${absent}</perl>', 'const handler = (self) => self.render()'), 'a.psp:2:2'],
    ['a block', '<? self.renderBlock("b") ?>\n<block name="b">${absent}</block>', 'a.psp:2:17'],
    ['the code section', page('x', '\nconst a = absent'), 'a.psp:4:11'],
    ['a server script', 'x\n<script server>\nawait null; absent\n</script>', 'a.psp:3:13'],
    ['load', page('x', 'async function load() { await null; absent }'), 'a.psp:3:37'],
    ['err', page('x', 'function before() { err("no", 403) }'), 'a.psp:3:21'],
    ['self.err', page('x', 'function before(self) { self.err("no", 403) }'), 'a.psp:3:30'],
    ['a string that is thrown', '\n <perl>throw "x"</perl>', 'a.psp:2:2'],
    ['a result that cannot be shown', page('\n<perl handler/>', 'const handler = async () => ({})'), 'a.psp:2:1'],
    ['a file to redirect to', page('x', 'function load(self) { self.redirect({ file: "gone.psp" }) }'), 'a.psp:3:28'],
    ['an include', '<include file="_bad.inc">', '_bad.inc:2:3'],
    ['an include, after await', '<include file="_late.inc">', '_late.inc:3:42'],
    ['an include that does not compile', '<include file="_syntax.inc">', '_syntax.inc:2:7'],
    ['a missing include', '\n <include file="gone.inc">', 'a.psp:2:2'],
    ['a missing computed include', '\n <include file="gone+{x}.inc">', 'a.psp:2:2'],
    ['a lib handler', '\n<perl handler="Db::find"/>', 'a.psp:2:1'],
    [
      'a lib function',
      page('x', 'import { find } from "../lib/Db.ts"\nasync function load() { await find() }'),
      'a.psp:4:25',
    ],
    ['a module that fails to load', '<perl handler="Broken::x"/>', 'Broken.ts:2:6'],
  ])('of %s', async ([, source, place]) => {
    const error = await failure(source, { files })
    expect(placeOf(error)).toBe(place)
    expect(error.message).toContain(`/${place}: `)
    expect(error.stack.split('\n').slice(1).join()).toContain(place)
    expect(error.stack).not.toContain('generated=')
    expect(error.message).toContain('a.psp:')
  })

  test('names the module that threw as well as the page', async () => {
    const { message, stack } = await failure('<perl handler="Db::find"/>', { files })
    expect(message).toMatch(/a\.psp:1:1: lost \(thrown at \S+Db\.ts:4:9\)$/)
    expect(stack).toMatch(/at find \(\S+Db\.ts:4:9\)/)
  })

  const NEVER = 'new Promise(() => {})'
  test.for([
    ['a handler', page('<? await null ?>\n<perl handler/>', `const handler = () => ${NEVER}`), 'a.psp:2:1'],
    ['inline code', `\n <? await ${NEVER} ?>`, 'a.psp:2:2'],
    ['a body', page(`<perl handler>\n<? ${NEVER} ?></perl>`, 'const handler = async () => ({})'), 'a.psp:2:1'],
    [
      'a handler whose body has finished',
      page(
        '<perl handler>\n<perl>await null</perl></perl>',
        `async function handler(self) { await null; await self.render().text(); await ${NEVER} }`,
      ),
      'a.psp:1:1',
    ],
    ['load', page('x', `\nfunction load() { return ${NEVER} }`), 'a.psp:4:10'],
    ['the code section', page('x', `async function f() {\n  await 1\n}\nconst db = await ${NEVER}`), 'a.psp:6:12'],
    ["an include's code section", '<include file="_hangs.inc">', '_hangs.inc:4:1'],
    ["a computed include's code section", '\n<include file="_hangs+{x}.inc">', 'a.psp:2:1'],
  ])('of a timeout in %s', async ([, source, place]) => {
    const error = await failure(source, { files, timeout: 20 })
    expect([error.code, error.status, placeOf(error)]).toEqual(['timeout', 503, place])
  })
})

test.for([
  ['${nmae}', 'Did you mean `name`?'],
  ['${q}', 'write `+{q}`'],
  [page('<block each="@{1}">${total}</block>', 'const total = 1'), 'write `<? total ?>`'],
  ['${Math.PI}', 'For the global'],
  [page('<perl handler/>', 'const handler = () => name'), 'write `self.vars.name`'],
  ['<? render() ?>', 'Write `self.render`'],
  ['<? self.rendr() ?>', 'Did you mean `render`?'],
  ['<? self.params("q") ?>', 'leave out the call'],
  ['<? self.sessionId() ?>', 'Add `session()`'],
  ['<? [{}].map(self.render) ?>', 'Call it in place'],
  ['<? __dirname ?>', 'import.meta.dirname'],
  ['<? localtime() ?>', 'looks like Perl'],
  [page('<perl handler/>', 'function handler() { print(1) }'), 'write `self.print`'],
  [page('<perl handler/>', 'function handler() { self.print(1) }'), 'first argument'],
  [page('<perl handler="helo"/>', 'function hello() {}'), 'Did you mean `hello`?'],
  [page('<? f() ?>', 'const f = () => f() + 1'), 'call itself'],
])('the hint for %s', async ([source, hint]) => {
  expect((await failure(source, { vars: { name: 1 }, params: { q: 1 } })).hint).toContain(hint)
})

test.for([
  ['new Error()', 'Error was thrown, with no message'],
  ['new TypeError("fetch failed", { cause: new Error("refused") })', 'TypeError: fetch failed, because of: refused'],
  ['new AggregateError([new Error("refused")])', 'AggregateError: refused'],
  ['null', '`null` was thrown, not an Error'],
  ['{ message: "plain" }', 'plain'],
  ['() => "hush"', 'An object that is not an Error was thrown'],
])('the reason for throwing %s', async ([value, reason]) => {
  expect((await failure(`<perl>throw ${value}</perl>`)).reason).toBe(reason)
})

test.for([
  page('hush ${absent}', 'const key = "hush"'),
  page('hush', 'const key = "hush" +* 1'),
  page('hush <? absent /* hush */ ?>', 'const key = "hush"'),
  page('hush <? key ?>', 'const key = () => "hush"'),
])('the error object holds no source, and the report does: %j', async (source) => {
  const error = await failure(source)
  expect(inspect(error, { depth: 9, showHidden: true }) + JSON.stringify(error)).not.toContain('hush')
  expect(formatError(error)).toMatch(/\| .*hush.*\n +\| +\^/)
})

test('the log counts a 503 that keeps coming, and prints every other error', () => {
  vi.useFakeTimers()
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => {
    vi.useRealTimers()
    printed.mockRestore()
  })
  const log = (code, status, times) => {
    for (let count = 0; count < times; count++) logError(new WebDyneError(code, 'No', { status }))
  }
  log('busy', 503, 500)
  log('down', 503, 1)
  log('bug', 500, 2)
  vi.advanceTimersByTime(20_000)
  log('busy', 503, 1)
  expect(printed.mock.calls.map(([text]) => text.split('\n')[0])).toEqual([
    'error[busy]: No',
    'error[down]: No',
    'error[bug]: No',
    'error[bug]: No',
    'error[busy]: 499 more in 10 seconds',
    'error[busy]: No',
  ])
})
