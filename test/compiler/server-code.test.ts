import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'
import { refuses, renders } from './tables.ts'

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
