import { beforeEach, expect, test } from 'vitest'
import { serve } from '../../../support/site.ts'
import { shown } from './support.ts'

// A failure prints the dump, which must not hold the machine's own environment.
beforeEach(() => {
  const real = process.env
  process.env = {}
  return () => {
    process.env = real
  }
})

const titles = (markup) => markup.replace('<pre>', '').match(/^[A-Z]\w+$/gm) ?? []

test.each([
  ['<dump all>', {}, []],
  ['<dump force=0 display="+{no}">', {}, []],
  ['<dump>', { dumpFlag: true }, ['Parameters']],
  ['<dump display>', {}, ['Parameters']],
  ['<dump force env version>', {}, ['Environment', 'Versions']],
  ['<dump force cgi constant="+{a}">', {}, ['Parameters', 'Options']],
  ['<dump force all>', {}, ['Parameters', 'Environment', 'Options', 'Versions']],
])('%s with %j', async (source, options, expected) => {
  expect(titles(await shown(source, 'a=1', options))).toEqual(expected)
})

test('shows every value, as text', async () => {
  expect(await shown('<dump force>', '<b>=<i>&a=1&a=2&author=x&.cgifields=a')).toBe(
    '<pre>Parameters\n  &lt;b&gt;: &quot;&lt;i&gt;&quot;\n  a: [&quot;1&quot;,&quot;2&quot;]\n  author: &quot;x&quot;\n</pre>',
  )
})

test('masks secrets in every section, and leaves the rest', async () => {
  const environment = {
    STRIPE_KEY: 'hush',
    PGPASSWORD: 'hush',
    DATABASE_URL: 'postgres://me:hush/@x@db.example/shop',
    CACHE: 'redis://:hush@cache.example',
    CONNECTION: 'Server=db;Pwd=hush;',
    CONFIG: '{"client_secret": "a\\"hush"}',
    PLAIN: 'visible',
  }
  Object.assign(process.env, environment)
  const site = await serve(
    {
      'a.psp': '<dump force all><include file="_form.inc">',
      '_form.inc': `<password_field name=p><input name="q" id="<? '>' ?>" type=password><!-- <input name=page type=password> -->
        <perl>html\`<input type="password" name="r">\`</perl>`,
    },
    {
      headers: { 'X-Api-Key': 'hush' },
      chain: [{ name: 'mine', setting: 'hush' }],
      cacheStore: { address: 'hush', get() {}, set() {}, delete() {} },
    },
  )
  const markup = await site.text('/a?access_token=hush&%70=hush&page=2&next=%2Fb%3Ftoken%3Dhush', {
    form: 'user[password]=hush&newPassword=hush&newPassword=hush&q=hush&r=hush&apiKey=hush',
    headers: {
      cookie: 'theme=hush',
      authorization: 'Custom hush',
      'proxy-authorization': 'Custom hush',
      'x-csrf-token': 'hush',
      'x-other': 'Bearer hush',
      referer: 'http://localhost/b?secret=hush',
    },
  })
  expect(markup.split('\n').filter((line) => line.includes('hush'))).toEqual([])
  for (const kept of ['visible', 'page=2', 'page: &quot;2', '@cache.example', 'HTTP_COOKIE', 'mine', 'postMax: 524288'])
    expect(markup).toContain(kept)
})
