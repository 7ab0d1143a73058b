import { describe, expect, test } from 'vitest'
import { errorOf, refuses, renders } from './tables.ts'

describe('inline code', () => {
  renders([
    ['<? 1 + 1 ?>|<?=2?>|!{! 3 !}|!{!4!}|<perl>5</perl>|<?6?>', '2|2|3|4|5|6'],
    ['<?= 1; ?><? 2; // note ?><? 3; /* note */ ?><perl>\n  4;\n</perl>', '1234'],
    ['<? ?><?= /* nothing */ ?><perl></perl><perl>\n// nothing\n</perl>', ''],
    ['<? const a = 1; return a + 1 ?>|<? if (true) print("a", 1); say("b") ?>', '2|a1b\n'],
    ['<? const a = "b"; return a ?><? let a="c"; return a ?><?const a="d"; return a?>', 'bcd'],
    ['<perl>print("a"); return "<b>"</perl>', 'a&lt;b&gt;'],
    ['<? await 1 ?><? Promise.resolve(2) ?><? for await (const n of [3]) print(n) ?>', '123'],
    ['<? [1].map(async (n) => await n).length ?><? "await" ?>', '1await'],
    [
      '<? vars.x ?><? params.q ?><? self.params.q ?><? [...[vars.x]] ?>',
      'XQQX',
      { vars: { x: 'X' }, params: { q: 'Q' } },
    ],
    ['<? const params = 1; return params ?><? ((vars) => vars)(2) ?>', '12'],
    ['<? html`<b>${"<"}</b>` ?><? raw("<i>") ?>', '<b>&lt;</b><i>'],
    ['<? json.length ?><?js_ ?>\n__JS__\nconst json = "ab", js_ = 1', '21\n'],
    ['<? import.meta.url.endsWith("page.psp") ?><? (await import("node:path")).sep ?>', 'true/'],
    ['<? "é😀" ?><? 1 ?>', 'é😀1'],
    [`<a b="<? "x" ?>" c='<?= 'y' + 1 ?>' d=<? 2 > 1 ?> e="a !{! "}" !}">`, `<a b="x" c='y1' d="true" e="a }">`],
    ['<a b="<? print(1); return 2 ?>" c="<? await 3 ?>">', '<a b="12" c="3">'],
    ['<a b="<?="c"?>">', '<a b="c">'],
  ])
  refuses([
    ['a\n<? 1 +* 2 ?>', 'syntax 2:7'],
    ['<? "é😀" + ) ?>', 'syntax 1:12'],
    ['<perl>\nconst a = 1\nconst a = 2\n</perl>', 'syntax 3:7'],
    ['<? f( ?>', 'syntax 1:6'],
    ['<a b="<? 1 1 ?>">', 'syntax 1:12'],
    ['<? import a from "a" ?>', 'syntax 1:4'],
    ['a\n<? /(/ ?>', 'syntax 2:4'],
    ['a <? 1', 'unclosed-code 1:3'],
    ['<p><?= a </p>\n<p><?= b ?></p>', 'unclosed-code 1:4'],
    ['<perl>f()\n<p>a</p><perl>g()</perl>', 'unclosed-code 1:1'],
    ['<?= 1\n__PERL__\n"?>"', 'unclosed-code 1:1'],
    ['!{! 1 }', 'unclosed-code 1:1'],
    ['<perl>f()\n<p>a</p>', 'unclosed-code 1:1'],
    [`<? ${'('.repeat(5000)} ?>`, 'code-too-deep 1:1001'],
  ])
})

test('a fault is told as it is, however much markup follows', async () => {
  const markup = `${'<br> a + '.repeat(1000)}<? 1 ?>`
  expect(await errorOf(`<? 1 +* 2 ?>${markup}`)).toMatchObject({ code: 'syntax', column: 7 })
  expect(await errorOf(`<perl>f()${markup}`)).toMatchObject({ code: 'unclosed-code', column: 1 })
})

test('a message never asks for a bracket that the author did not open', async () => {
  expect((await errorOf('<?php echo $a; ?>')).reason).toBe('Unexpected token')
})

describe('code may hold anything', () => {
  renders([
    ['<? "?>".length ?><? \'?>?>\'.length ?><? `?>${"?>"}`.length ?>', '244'],
    ['<? /a?>/.test(">") ?><? /* ?> */ 1 ?><? /[?>"]/.source.length ?>', 'true15'],
    ['!{! "!}".length !}<perl>"</perl>".length</perl>', '27'],
    ['<perl>1 // note</perl>\n<perl>2</perl>', '1\n2'],
    ["<? 1 // it's a note ?> it's <? 2 ?>", "1 it's 2"],
    ['<perl>// up to "</perl>"\n1</perl><? // up to `?>`\n2 ?>', '12'],
    ['<a b="<? 1 // "a"?>">', '<a b="1">'],
    ['<perl>let a = 1, b = 2; return String(a<b && b>a && a <b)</perl>', 'true'],
    ['<perl>"<!-- ${x} <block> <? +{a}".length</perl>', '25'],
    ['<perl>"<script server></script><perl></perl>".length</perl>', '37'],
    ['<perl>`\n__PERL__\n`.length</perl>a', '10a'],
    [`<? "${'?>'.repeat(100)}".length ?>`, '200'],
    ['<?js const a = "?>", b = /b?>/ ?>c', 'c'],
    ['<?js const a = `${1}?>` // note ?><? a.length ?>', '3'],
    ['<?js // ends at "?>"\nconst a = 1 ?><? a ?>', '1'],
    ['<? 4 / 2 ?></b><? 6 / 2 ?>', '2</b>3'],
    ['<? String.raw`</script>\\n`.length ?>', '11'],
  ])
})

describe('statements that span markup', () => {
  test.for(['<? if (a) { ?>b<? } ?>', '<perl>} else {</perl>'])('%s points to <?js', async (page) => {
    expect((await errorOf(page)).hint).toContain('<?js')
  })

  renders([
    ['<?js for (const n of [1, 2]) { ?><i><?= n ?></i><?js } ?>', '<i>1</i><i>2</i>'],
    ['<?js if (0) { ?>a<?js } else if (1) { ?>b<?js } else { ?>c<?js } ?>', 'b'],
    ['<?js if (0) { ?>a<?js } ?>\n<?js else { ?>b<?js } ?>', 'b'],
    ['<?JS if (0) ?>a<?js else ?>b', 'b'],
    ['<?js switch (2) { ?>\n<?js case 1: ?>a<?js break; case 2: ?>b<?js break ?><?js default: ?>c<?js } ?>', 'b'],
    ['<?js switch (2) { // which ?>\n<?js // two\ncase 2: ?>b<?js } ?>', 'b'],
    ['<?js let n = 0; do { ?>a<?js } while (++n < 2) ?>', 'aa'],
    ['<?js try { ?>a<? null.b ?><?js } catch { ?>c<?js } finally { ?>d<?js } ?>', 'acd'],
    ['<?js [1, 2].forEach((n) => { ?><?= n ?>,<?js }) ?>', '1,2,'],
    ['<?js const a = 1 ?><?js [a].forEach((n) => { ?><?= n ?><?js }) ?>', '1'],
    ['<?js function item(n: number) { ?><i><?= n ?></i><?js } item(1); item(2) ?>', '<i>1</i><i>2</i>'],
    ['<?js for (const n of [1, 2, 3]) { if (n === 2) continue ?><?= n ?><?js } ?>', '13'],
    ['<?js for await (const n of [1, 2]) { ?><?= await n ?><?js } ?>', '12'],
    ['a<?js return ?>b', 'a'],
    ['<block display>a<?js return ?>b</block>c', 'ac'],
    ['<?js print("<"); say(params.q) ?>a', '&lt;Q\na', { params: { q: 'Q' } }],
    ['<?js const n = 2 ?><a b="<?= n ?>"><block each="<? [n] ?>" as="m">${m}<perl>n</perl></block>', '<a b="2">22'],
    ['<?js const n = 1 ?><block display><?js const n = 2 ?><? n ?></block><? n ?>', '21'],
    ['<?js const params = { a: 1 } ?><? params.a ?>', '1'],
    ['<?js const { vars } = { vars: 1 }, [say] = [2] ?><? vars ?><? say ?>', '12'],
    ['<?js for (const params of [1]) { ?><? params ?><?js } ?><? params.q ?>', '1Q', { params: { q: 'Q' } }],
    ['<?js [1].forEach((print) => { ?><? print ?><?js }) ?>', '1'],
    ['<?js var vars = 1 ?><? vars ?>', '1'],
    ['<?js // let params be\n?><? params.q ?>', 'Q', { params: { q: 'Q' } }],
    ['<title><?js if (1) { ?>a<?js } ?></title>', '<title>a</title>'],
  ])
  refuses([
    ['<?js if (1) { ?>\na', 'unbalanced-statements 1:13'],
    ['a\n<?js } ?>', 'unbalanced-statements 2:6'],
    ['<?js if ("}") { ?>\na', 'unbalanced-statements 1:15'],
    ['<?js if (1) { ?><block display><?js } ?></block>', 'unbalanced-statements 1:13'],
    ['<?js [1].forEach(() => { ?>a<?js } ?>', 'syntax 1:35'],
    ['<?js const = 1 ?>', 'syntax 1:12'],
    ['<?js const a = ?>b', 'syntax 1:15'],
    ['<?js { const n = 1 } ?>${n}', 'unknown-variable 1:24'],
    ['<a <?js if (1) { ?>b<?js } ?>>', 'statements-in-tag 1:4'],
    ['<a b="<?js f() ?>">', 'statements-in-tag 1:7'],
    ['<?js f()', 'unclosed-code 1:1'],
  ])
})

describe('the code section', () => {
  renders([
    ...['__PERL__', '__JS__', '  __TS__\t'].map((marker) => [`<? n ?>\n${marker}\nconst n = await 1`, '1\n']),
    ['a\n__PERL__', 'a\n'],
    ['<? s ?>\n__PERL__\nconst s = `\n__JS__\n`.trim() // note', '__JS__\n'],
    ['<script server>let n = 1</script><? ++n ?><? m() ?><script server>const m = () => n</script>', '22'],
    ['<perl handler/><perl method="&f"/>\n__PERL__\nexport function handler() { return 1 }\nvar f = () => 2', '12\n'],
    ['<perl handler="f"/>\n__PERL__\nexport default function f() { return 1 }', '1\n'],
    ['<perl handler="f"/>\n__PERL__\nconst { f } = { f: () => 1 }', '1\n'],
    ['<? html ?><? raw ?>\n__PERL__\nconst html = 1, raw = 2', '12\n'],
    ['<? params ?><perl>print</perl><?js say ?>\n__PERL__\nconst params = 1, print = 2, say = 3', '12\n'],
    ['<perl require="node:path" import="@{qw(sep basename)}"/><? basename(`a${sep}b`) ?>', 'b'],
  ])
  refuses([
    ['a\n__PERL__\nfunction f() {\n', 'syntax 3:15'],
    ['<script server>let a</script>\n__PERL__\nlet a', 'syntax 3:5'],
    ['a\n__PERL__\nreturn 1', 'syntax 3:1'],
    ['<perl handler="${name}"/>', 'bad-attribute 1:7'],
    ['<perl handler="f(1)"/>', 'bad-attribute 1:7'],
    ['<perl require="node:path" import="class"/>', 'bad-attribute 1:27'],
  ])
})

describe('TypeScript', () => {
  renders([
    ['<? (1 as number) + <number>2 ?><? [1].map<string>((n: number) => `${n!}`) ?>', '31'],
    ['<perl>type A = { a?: Array<number> }\nconst a = { a: [1] } satisfies A\nreturn a.a</perl>', '1'],
    ['<?js const a: Map<string, Array<number>> = new Map() ?><? a.size ?>', '0'],
    [
      '<? Size.Big ?><? new P(2).n ?>\n__TS__\nenum Size { Small, Big }\nclass P { constructor(public n: number) {} }',
      '12\n',
    ],
    [
      '<perl handler="f"/>\n__TS__\nimport type { A } from "./gone.ts"\nimport { Page } from "express-webdyne"\n' +
        'interface B {}\ndeclare const c: B\nfunction f(self: Page): number\nfunction f() { return 1 }',
      '1\n',
    ],
  ])
})

describe('Perl', () => {
  test.for([
    '<perl>my $a = 1; return $a</perl>',
    '<? $self->render() ?>',
    '!{! shift()->CGI->param("a") !}',
    '<? $_{name} ?>',
    '<? scalar localtime ?>',
    '<? "a" . "b" ?>',
    '<? join(",", @list) ?>',
    '<perl>print "hello";</perl>',
    '<perl>\n# a note\nreturn \\"text";\n</perl>',
    '<perl>foreach my $a (1..3) { }</perl>',
    '<?js if ($a eq "b") { ?>a<?js } ?>',
    '<script type="application/perl">sub a { 1 }</script>',
    'a\n__PERL__\nuse strict;\n',
    'a\n__PERL__\n\n# Handlers\n#\nsub a {\n  return 1;\n}',
    'a\n__PERL__\nsub handler\n{\n  1\n}',
    'a\n__PERL__\nour @names = qw(a b);',
    'a\n__PERL__\nrequire Shop::Cart;',
  ])('%j is recognised', async (page) => {
    expect(await errorOf(page)).toMatchObject({ code: 'perl-code', hint: expect.stringContaining('porting') })
  })

  test.for([
    '<? f("my $a" ?>',
    '<? "a::b" + ?>',
    '<? `${a}` + `$b{` ) ?>',
    'a\n__PERL__\nconst sql = "select a::text"\nconst = 1',
    'a\n__PERL__\nf(1 2) // use strict, unless (you must)',
  ])('%j is only a syntax error', async (page) => {
    expect((await errorOf(page)).code).toBe('syntax')
  })

  renders([['<? const $self = { my: 1 }; return $self.my ?>', '1']])
})
