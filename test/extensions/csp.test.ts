import { join } from 'node:path'
import helmet from 'helmet'
import { expect, test } from 'vitest'
import { csp, guard, staticPages, template } from '../../src/index.ts'
import { htmxFrom } from '../support/browser.ts'
import { page } from '../support/render.ts'
import { serve } from '../support/site.ts'

const POLICY = 'content-security-policy'

/** A response, with `N` in place of its own nonce. */
async function ask(site, path = '/a', init = {}) {
  const { status, headers, text } = await site.get(path, init)
  const nonce = /'nonce-([^']+)'/.exec(headers[POLICY])[1]
  const hide = (value) => value.replaceAll(nonce, 'N')
  return { status, headers, nonce, text: hide(text).trim(), policy: hide(headers[POLICY]) }
}

const askFor = async (source, files = {}, options = {}) =>
  ask(await serve({ 'a.psp': source, ...files }, { chain: [csp()], ...options }))

test('the policy is strict, and each response has a new nonce', async () => {
  const site = await serve({ 'a.psp': '<? self.nonce ?>' }, { chain: [csp()] })
  const [first, second] = [await ask(site), await ask(site)]
  expect(first.policy).toBe(
    "default-src 'self'; script-src 'nonce-N'; style-src 'self' 'nonce-N'; img-src 'self' data:; worker-src 'self'; " +
      "object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'",
  )
  expect([first.text, first.nonce.length, first.nonce === second.nonce]).toEqual(['N', 32, false])
})

test.each([
  ['<SCRIPT>a()</SCRIPT><style>a{}</style>', '<SCRIPT nonce="N">a()</SCRIPT><style nonce="N">a{}</style>'],
  ['<script src="/<? 1 ?>.js"></script>', '<script nonce="N" src="/1.js"></script>'],
  ['<link rel=stylesheet href=a><link rel=icon>', '<link nonce="N" rel=stylesheet href=a><link rel=icon>'],
  ['<svg><style>a{}</style></svg>', '<svg><style nonce="N">a{}</style></svg>'],
  ['<div nosubst><script>a</script></div>', '<div><script nonce="N">a</script></div>'],
  ['<script nonce="<? self.nonce ?>"></script>', '<script nonce="N"></script>'],
  [
    '<script>"<style>"</script><textarea><script></textarea>',
    '<script nonce="N">"<style>"</script><textarea><script></textarea>',
  ],
  ['<p title="<script>">', '<p title="<script>">'],
  ['<json perl>1</json>', '<script nonce="N" type="application/json">1</script>'],
  ['<include file="_b.inc"/><include file="_b.html"/>', '<script nonce="N">b</script>'.repeat(2)],
  [
    page('<perl handler><style></style></perl>', 'const handler = (self) => self.render()'),
    '<style nonce="N"></style>',
  ],
  [`<? raw('<script>a</script><style></style>') ?>`, '<script>a</script><style></style>'],
  ["<perl raw>'<script></script>'</perl>", '<script></script>'],
  ['<? html`<script></script>` ?>', '<script></script>'],
])('%s', async (source, expected) => {
  const files = { '_b.inc': '<script>b</script>', '_b.html': '<script>b</script>' }
  expect((await askFor(source, files)).text).toBe(expected)
})

test('all that `<start_html>`, a layout and `headInsert` write has it, once', async () => {
  const source = `<start_html htmx style="a.css" script="@{ 'a.js', 'b.js#defer', <? ['c.js'] ?>, 'd.js#nonce=own' }"
    include_style="_a.css" include_script="_a.js" include="_a.html"><script></script>`
  const files = {
    ...htmxFrom('htmx.org'),
    ...{ '_a.css': '', '_a.js': '', '_a.html': '<style></style>' },
    '_layout.psp': '<html><head><style></style></head><body><block name="body"/></body></html>',
  }
  const options = { chain: [csp(), template('_layout.psp')], headInsert: '<script src="e.js"></script>' }
  const tags = (await askFor(source, files, options)).text.match(/<(?:script|style|link)[^>]*>/g)
  expect(tags.filter((tag) => tag.match(/nonce="\w+"/g)?.join() !== 'nonce="N"')).toEqual([
    '<script src="d.js" nonce="own">',
  ])
  expect(tags).toHaveLength(13)
})

test.each([
  ['a page', '<meta name="WebDyne" content="static=1">BODY'],
  ['a tag in a tag', '<block static><block static>BODY</block></block>'],
  ['a queued block', `<block static><? void self.renderBlock('b') ?></block><block name="b">BODY</block>`],
  ['a layout', '<meta name="WebDyne" content="template=_layout.psp">'],
])('cached output has the nonce of each response: %s', async (_name, source) => {
  const body = `<script></script><? self.nonce ?><? raw('<style></style>') ?><? self.header('Link', self.nonce) ?>`
  const site = await serve(
    {
      'a.psp': source.replace('BODY', body),
      '_layout.psp': `<meta name="WebDyne" content="static=1">${body}<block name="body"/>`,
    },
    (root) => ({ chain: [csp()], cacheDir: join(root, 'cache') }),
  )
  for (let turn = 0; turn < 4; turn++) {
    if (turn === 3) await site.restart()
    const { status, text, headers, nonce } = await ask(site, '/a', { headers: { 'if-none-match': '*' } })
    expect([status, headers.etag, headers.link]).toEqual([200, undefined, nonce])
    expect(text).toContain('<script nonce="N"></script>N<style></style>')
  }
})

test('a nonce that a visitor has seen is worth nothing in cached output', async () => {
  const source = page('<start_html static cache="key"><? raw(self.params.x) ?>', 'const key = () => 1')
  const site = await serve({ 'a.psp': source }, { chain: [csp()] })
  const { nonce } = await ask(site)
  await site.write('a.psp', `${source}\n`)
  expect((await ask(site, `/a?x=${nonce}`)).text).toContain(nonce)
})

test('output that was cached without a policy is not used with one', async () => {
  let chain = []
  const files = { 'a.psp': '<start_html static><script></script>' }
  const site = await serve(files, (root) => ({ chain, cacheDir: join(root, 'cache') }))
  expect(await site.text('/a')).toContain('<script>')
  chain = [csp()]
  await site.restart()
  expect((await ask(site)).text).toContain('<script nonce="N">')
})

test('error pages, and static output that could not be cached, have it', async () => {
  const files = {
    'a.psp': '<start_html static><script></script><? self.status(201) ?>',
    'b.psp': '<? nothing() ?>',
    '_error.psp': '<script></script>',
    '_404.psp': '<script></script>',
  }
  const site = await serve(files, { chain: [csp()] })
  for (const path of ['/a', '/b', '/c']) expect((await ask(site, path)).text).toContain('<script nonce="N">')
})

test("a page's own chain can have it, and a static page of data keeps its ETag", async () => {
  const files = { 'a.psp': page('<style></style>', "import { csp } from 'express-webdyne'\nconst chain = [csp()]") }
  expect((await ask(await serve(files))).text).toBe('<style nonce="N"></style>')
  const site = await serve({ 'a.txt.psp': 'x' }, { chain: [csp(), staticPages()] })
  expect((await site.get('/a.txt')).headers.etag).toBeDefined()
})

test("what no page wrote keeps the host's policy", async () => {
  const mount = (app, pages) => app.use(helmet(), pages)
  const files = { 'a.psp': '', 'b.psp': '<? self.notFound() ?>', 'c.html': '' }
  const site = await serve(files, { chain: [csp(), guard(() => {})] }, { mount })
  const policies = await Promise.all(
    ['/a', '/b', '/c.html'].map(async (path) => (await site.get(path)).headers[POLICY]),
  )
  expect(policies.map((policy) => /nonce|script-src 'self'/.exec(policy)[0])).toEqual([
    'nonce',
    "script-src 'self'",
    "script-src 'self'",
  ])
})

test('directives replace, add and remove', async () => {
  const directives = {
    scriptSrc: ["'unsafe-eval'"],
    'style-src': "'self' 'unsafe-inline'",
    'form-action': null,
    upgradeInsecureRequests: true,
  }
  const { policy } = await askFor('', {}, { chain: [csp(directives)] })
  expect(policy).toContain("script-src 'unsafe-eval' 'nonce-N'; style-src 'self' 'unsafe-inline'; ")
  expect(policy).toMatch(/base-uri 'self'; frame-ancestors 'self'; upgrade-insecure-requests$/)
})

test.each([
  ["default-src 'self'", 'an object'],
  [{ directives: {} }, "a directive's name"],
  [{ 'img-src': 'self' }, 'in quotes'],
  [{ 'img-src': 'a; script-src *' }, 'no `;`'],
  [{ 'img-src': [() => ''] }, 'a list of texts'],
])('csp(%j) is refused', (directives, message) => {
  expect(() => csp(directives)).toThrow(message)
})
