import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'
import { keeps, refuses, renders } from './tables.ts'

describe('a server script is never sent', () => {
  renders([
    ['a<script server>const n = 1</script><? n ?>', 'a1'],
    ['<SCRIPT Type=" Application/Perl ">const n = 1</SCRIPT ><? n ?>', '1'],
    [`<script title="a > b" data-x="${'x'.repeat(2000)}" server>const n = 1</script><? n ?>`, '1'],
    ['<script server>const s = "</script>"</script><? s.length ?>', '9'],
    ['<script server>// ends with </script>\nconst n = 1</script><? n ?>', '1'],
    ['<script server>const n = 1 // note</script>\n<script>a</script>', '\n<script>a</script>'],
    ['<script server/>const n = 1</script><? n ?>', '1'],
    ['<script server/>a', 'a'],
    ['<body><? n ?><script server>const n = 1</body>', '<body>1</body>'],
    ['<div nosubst><script server>const n = 1</script></div><? n ?>', '<div></div>1'],
    ['<textarea><script server>const n = 1</script></textarea>', '<textarea></textarea>'],
    ['<!-- a --><!-- <script server>const n = 1</script> -->', '<!-- a -->', { storeComments: true }],
    ['<script server>const n = 1</script><? n ?>', '1', { filename: 'a.txt.psp' }],
  ])
  refuses([
    ['<script server src="a.ts"></script>', 'bad-attribute 1:16'],
    ['<script server a="b\nconst n = 1', 'unclosed-quote 1:18'],
  ])
})

describe('other spellings of the marker', () => {
  renders([
    ['<? n ?>\n__CODE__\nconst n = 1', '1\n'],
    ['<? n ?>\n  __Perl__ \nconst n = 1', '1\n'],
    ['a\n__ts__\nimport "node:os"', 'a\n'],
    ['a\n__code__\nString(1)', 'a\n'],
    ['a\n__code__\n// a secret', 'a\n'],
    ['__code__\nis bold\n__js__\nconst n = 1', '__code__\nis bold\n'],
  ])
  refuses([
    ['a\n__CODE__\nconst key = "SECRET"\nf(', 'syntax 4:3'],
    ['a\n__CODE__\nsub handler { 1 }', 'perl-code 3:1'],
  ])
  keeps([
    '__code__\nThanks',
    '__js__\nlet me explain, and\nimport nothing',
    '<p>Your code is\n__CODE__\n</p>',
    '<pre>\n__CODE__\nconst n = 1\n</pre>',
  ])
})

describe('a slip in the mark of server code', () => {
  const MARKERS = [
    '__PERL_',
    '_JS__',
    '_ts_',
    '__PERL',
    'CODE__',
    '___PERL___',
    '__PREL__',
    '__ JS __',
    '__JAVASCRIPT__',
    '__PERL5__',
    '__PERL__\u200b',
  ]
  const SCRIPTS = ['sever', 'servr', 'SEVRER=""', 'serverside', 'server-side', 'lang="ts" serve']
  refuses([
    ...MARKERS.map((marker) => [`a\n${marker}\nconst key = 1`, 'exposed-code 2:1']),
    ['a\n__PERL__;\nimport "node:os"', 'exposed-code 2:1'],
    ['a\n__PERL__ function f() {}', 'exposed-code 2:1'],
    ['</html>__PERL__\nclass A {}', 'exposed-code 1:8'],
    ['a\n_JS__\nconst key = 1\n__JS__\nconst other = 2', 'exposed-code 2:1'],
    ['a\n_JS__\nconst key = 1', 'exposed-code 2:1', { filename: 'a.txt.psp' }],
    ...SCRIPTS.map((slip) => [
      `<script ${slip}>const key = "</script>"</script>`,
      `exposed-code 1:${slip.includes(' ') ? 19 : 9}`,
    ]),
    ['a\n__PERL_\nconst key = 1\n</body></html>', 'exposed-code 2:1'],
    ['a\n__PERL_\nconst key = "</body>"', 'exposed-code 2:1'],
    ...['type="aplication/perl"', 'type="text/perl"', 'type="server"', 'runat="server"'].map((slip) => [
      `<script ${slip}>const key = 1</script>`,
      'exposed-code 1:1',
    ]),
    ['<pre nosubst><script sever>const key = 1</script></pre>', 'exposed-code 1:22'],
  ])
  keeps([
    ...MARKERS.map((marker) => `${marker}\nSome prose follows.`),
    '__PERL_\nword',
    '<pre>\n__PERL_\nconst n = 1\n</pre>',
    '__bold__\nconst n = 1',
    '<script sever>go()</script>',
    '<script defer async data-server="a" type="module">const n = 1</script>',
  ])
})

describe('a marker that shares its line', () => {
  const CODE = 'const key = `a${1}`'
  refuses([
    [`text __PERL__\n${CODE}`, 'exposed-code 1:6'],
    [`text__JS__ ${CODE}`, 'exposed-code 1:5'],
    [`\${1} __TS__\n${CODE}\n</body>`, 'exposed-code 1:6'],
    [`__PERL__${CODE}`, 'exposed-code 1:1'],
    [`__PERL__ the code\n${CODE}`, 'exposed-code 1:1'],
    [`<p>__PERL__</p>\n${CODE}`, 'exposed-code 1:4'],
    [`<!-- __PERL__ -->\n${CODE}`, 'exposed-code 1:6'],
    [`a\n// __PERL__\n${CODE}`, 'exposed-code 2:4'],
    [`f() __PERL__\n${CODE}`, 'exposed-code 1:5', { filename: 'a.js.psp' }],
  ])
  keeps([
    '<p>Code goes after __PERL__\nand is never sent.</p>',
    '<p>After <code>__PERL__</code>:</p><pre>\nconst n = 1\n</pre>',
    '<pre><code>a __PERL__\nconst n = 1\n</code></pre></body>',
    'Write `__PERL__`, and then\nconst n = 1',
    '<script>const built = __TS__\nconst n = 1</script>',
  ])
  keeps(['const built = __TS__\nconst n = 1', 'const _js_ = 1\n_js_ = 2\nconst n = 1'], { filename: 'a.js.psp' })
  renders([
    ['<? "__PERL__" ?>\nconst n = 1', '__PERL__\nconst n = 1'],
    ['<? n ?><script server>// No __PERL__ here\nconst n = 1', '1'],
  ])
})

describe('a slip in the tag of server code', () => {
  const SCRIPTS = [
    ...['scirpt server', 'SCRIP Server', 'sript lang="ts" sever', 'scritp type="application/perl"', 'scriptserver'],
    ...['script-server', 'server-script', 'server script', 'server', ' script server'],
  ]
  refuses([
    ...SCRIPTS.flatMap((slip) => [
      [`a\n<${slip}>const key = "</script>"</script>b`, 'exposed-code 2:1'],
      [`a\n<${slip}>\nimport "node:os"\n</${slip.trim().split(' ')[0]}>b`, 'exposed-code 2:1'],
    ]),
    ['a\nscript server>const key = 1</script>', 'exposed-code 2:1'],
    ['<body><scirpt server>const key = 1</body>', 'exposed-code 1:7'],
    ['<scirpt server>const key = 1</script>', 'exposed-code 1:1', { filename: 'a.txt.psp' }],
    ['<prel>const key = 1; return key</prel>', 'exposed-code 1:1'],
    ['<pelr>await fetchKey()</perl>', 'exposed-code 1:1'],
    ['< perl>return 1</perl>', 'exposed-code 1:1'],
    ['<div data-webdyne-prel>return 1</div>', 'exposed-code 1:1'],
  ])
  keeps([
    '<scirpt>const n = 1</scirpt>',
    '<pre server>const n = 1</pre>',
    '<pre>&lt;scirpt server>\nconst n = 1\n&lt;/script></pre>',
    '<p>A typo such as <scirpt server> is refused.</p>',
    '<server>example.com</server><perk>Free(ish)</perk><perk>Free\nparking</perk>',
    '<script>const a = "<scirpt server>"; const b = 1</script>',
  ])
  renders([
    ['a<!-- <scirpt server>const key = 1</script> -->', 'a'],
    ['<pre nosubst><perl>const n = 1</perl></pre>', '<pre><perl>const n = 1</perl></pre>'],
    ['<div data-webdyne-perl>const n = 1; return n</div>', '1'],
  ])
})

describe('<perl require> with an end tag of its own holds code', () => {
  const REQUIRE = '<perl require="node:path" import="sep">'
  const outer = (body) => `<perl handler="f">${body}</perl><script server>const f = () => ({})</script>`
  renders([
    [`${REQUIRE}sep + 1</perl>`, '/1'],
    ['<div data-webdyne-perl require="node:path" import="sep">sep</div>', '/'],
    [`${REQUIRE} </perl>a`, ' a'],
    [`${REQUIRE}sep <perl>sep</perl>`, 'sep /'],
    [outer(`${REQUIRE}sep`), 'sep'],
    [`${outer(`${REQUIRE}sep`)}<perl>1</perl>`, 'sep1'],
    [outer(`${REQUIRE}sep</perl><perl>1</perl><perl require="node:os"/>`), '/1'],
    [`${outer('a')}${REQUIRE}sep</perl>`, 'a/'],
  ])
})

describe('code that something open has swallowed', () => {
  refuses([
    ['<a href="<perl>secret</perl>">', 'exposed-code 1:10'],
    ['<div\n<perl>secret</perl>', 'exposed-code 2:1'],
    ['<script>f()\n<script server>secret</script>', 'exposed-code 2:1'],
    ['<style>a{}\n<? secret ?>', 'exposed-code 2:1'],
    ['<pre nosubst>\n<perl>secret</perl>', 'exposed-code 2:1'],
    ['<!--\n<perl>secret</perl>', 'exposed-code 2:1', { storeComments: true }],
    ['<!-- a\n__PERL__\nlet secret = 1; secret --> 0', 'unclosed-comment 1:1'],
    ['<a href="a\n__PERL__\nconst secret = "b" > 1', 'unclosed-quote 1:9'],
  ])

  const OPENERS = [
    ...['<a', '<a href="x>', "<a href='x>", '</a', '</block', '<block', '<block name="a>', '<!', '<!DOCTYPE', '<!--'],
    ...['<script>', '<script src="a">', '<script', '<script type="application/json">', '<script></script', '<style>'],
    ...['<textarea>', '<textarea name="a">', '<textarea nosubst>', '<title>', '<svg><![CDATA[', '<?xml version="1.0"'],
    ...['<div nosubst>', '<a nosubst', '<a nosubst title="x>', '<block display nosubst>', '<meta name="WebDyne"'],
    ...['<?', '<?js', '!{!', '${', '<perl>', '<script server>', '<block each="@{', '<a title="<?', '`'],
  ]
  const CODE = [
    '<perl>"a" > "SECRET"; void 0</perl>',
    '<? void ("a" > "SECRET") ?>',
    "<?js void ('a' > 'SECRET') ?>",
    '!{! void "SECRET" !}',
    '<script server>void ("a" > "SECRET")</script>',
    '<script type="application/perl">void "SECRET"</script>',
    '<json perl>void "SECRET"</json>',
    '<span data-webdyne-perl>void "SECRET"</span>',
    '\n__PERL__\nvoid ("a" > "SECRET")',
  ]

  test.for(OPENERS)('is not sent after %s', async (opener) => {
    for (const code of CODE) {
      for (const storeComments of [false, true]) {
        const page = `${opener}\n${code}\n`
        expect(await renderString(page, { storeComments }).catch(() => ''), page).not.toContain('SECRET')
      }
    }
  })

  test('a code section is not sent after any two of them', async () => {
    const opener = fc.constantFrom(...OPENERS)
    const property = fc.asyncProperty(opener, opener, async (first, second) => {
      const page = `${first} ${second}\n__PERL__\nconst a = '"-->?>!}</script></perl></div>]]>'\nvoid "SECRET"`
      expect(await renderString(page).catch(() => '')).not.toContain('SECRET')
    })
    await fc.assert(property, { seed: 1, numRuns: 300 })
  })
})
