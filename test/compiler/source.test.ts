import { describe, expect, test } from 'vitest'
import { compile, renderFile } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'
import { keeps, refuses, renders } from './tables.ts'

const vars = { x: 'X', list: [1, 2], none: [], no: false, nil: null }

describe('ordinary HTML', () => {
  keeps([
    '',
    '<!doctype html>\n<HTML><P CLASS=a>x &amp; y &copy &bogus;<li>1<li>2</div></br>',
    '<svg viewBox="0 0 1 1"><clipPath/><title>t</title><style>a{}</style><script/><![CDATA[ a<b ]]></svg>',
    `<button @click.prevent="n++" :a='b' hx-vals='{"a":1}' #slot v-on:x  =  y\n\tdisabled/ >`,
    'a < b, a<3, <>, </>, <-, 5 > 4, $5, 100%, a@b.c, {a}, ${'.slice(0, -2),
    'x^{2} a*{b} 1+{2} +{} @{a} %{b} $<3 !{ a } *{margin:0} ^{Method}',
    '<a href=/a/b/>x</a><img src=a.png/><br/><br />',
    '<a title="a > b" title="again" x="<b>">',
    '<a title="the <perl> tag" placeholder="<block name>">',
    '<blockquote><perlish><json-view><api-doc></api-doc><include-fragment src="a">',
    '<div data-webdyne-nothing data-webdyne>x</div>',
    '<textarea><!-- a --><b></textarea><title><!-- a --></title>',
    '<script><!--\nf("<script></script>")\n//--></script>',
    '<script>document.write("<script src=server.js><\\/script>")</script>',
    '<script src="server.js"></script>\n<script src="a.js">\n</script >',
    '<p>__PERL__ starts code, and so does\n__JS__.</p>',
    ' # not the first character\n#nor the first line',
    '<a href="unclosed',
    '<?xml version="1.0" encoding="UTF-8"?><?xml-stylesheet href="a.xsl"?><p><?XML version=\'1.0\' ?>',
    '<svg><?xpacket begin="" id="W5M0"?><?xpacket end="w"?></svg>',
    '\u2028 \0 😀 \\ \\n \\{a}',
  ])
})

describe('comments and opening lines', () => {
  renders([
    ['a<!-- ${no} <? err() ?> <perl>1</perl> <block> -->b', 'ab'],
    ['a<!---->b<!-->c<!--->d<!-- -- > --!>e', 'abcde'],
    ['a<!-- never closed <perl>1</perl>', 'a'],
    ['a<!-- <script server>throw 1</script> -->b', 'ab'],
    ['a<!--\n__PERL__\nnot code -->b', 'ab'],
    [
      'a<!-- ${no} <? err() ?> <perl>1</perl> -->',
      'a<!-- ${no} <? err() ?> <perl>1</perl> -->',
      { storeComments: true },
    ],
    ['#!/usr/bin/webdyne\n#\n# ${no}\n<p>\n# kept', '<p>\n# kept'],
    ['# only this', ''],
    ['# a\n\n# b', '\n# b'],
    ['# a\n__PERL__\nlet a', ''],
  ])
  refuses([['# a\n# b\n${no}', 'unknown-variable 3:1']])
})

describe('an end tag that is missing', () => {
  renders([
    ['<script src="a.js"/><p>', '<script src="a.js"></script><p>'],
    ['<script src="a.js" /><script>b</script>', '<script src="a.js"></script><script>b</script>'],
    ['<script src=a.js/>x', '<script src=a.js></script>x'],
    ['<script src="a.js"/></script>', '<script src="a.js"/></script>'],
    ['<script src="a.js">\n<p><? 1 ?></p>', '<script src="a.js"></script>\n<p>1</p>'],
    ['<script src="a.js"><script>b</script>', '<script src="a.js"></script><script>b</script>'],
    ['<script src="${x}"/>', '<script src="X"></script>', { vars }],
    ['<body><script>f()</body>', '<body><script>f()</script></body>'],
    ['<script>f()\n__PERL__\nlet a', '<script>f()\n</script>'],
    ['<TEXTAREA rows=2/><p>', '<TEXTAREA rows=2></textarea><p>'],
    ['<textarea>a ${x}', '<textarea>a X</textarea>', { vars }],
  ])
})

describe('WebDyne tags', () => {
  renders(
    [
      ['<BLOCK Each="${list}" AS="n">${n}</Block >', '12'],
      ['<b><block display="0"></b><i></block></i>', '<b></i>'],
      ['a</block></perl></include></end_html>b', 'ab'],
      ['<body><block display="0">a</body>b', '<body></body>b'],
      ['<block each="${list}">a', 'aa'],
      ['<block each="${list}">a\n__PERL__\n', 'a\na\n'],
      ['<block each="${list}"><perl handler="f">a</block>b\n__PERL__\nconst f = () => ({})', 'aab\n'],
      ['<block display="0">a</body>b</block>c', 'c'],
      ['<block display/>a', 'a'],
      ['<perl handler=f param=1/>a\n__PERL__\nconst f = (_, p) => p', '1a\n'],
      ['<perl handler=f param=${x}/>a\n__PERL__\nconst f = (_, p) => p', 'Xa\n'],
      ['<perl require="node:path" import="sep">a<? sep ?>', 'a/'],
      ['<json handler="f">a\n__PERL__\nconst f = () => 1', '<script type="application/json">1</script>a\n'],
      ['<dump>a', 'a'],
      ['<body><perl>1 + 1</body>', '<body>2</body>'],
      ['<perl>1 + 1', '2'],
    ],
    { vars },
  )

  test('one with no end tag stops at <end_html>', () => {
    const { nodes } = compile('<block display>a<end_html>')
    expect(nodes.map(({ name }) => name)).toEqual(['block', 'end_html'])
  })

  refuses([
    ['<block name="a>\n<p class="b">', 'unclosed-quote 1:13'],
    ['<block name="a"\n<p>', 'unclosed-tag 1:1'],
    [`${'<block display>'.repeat(257)}`, `tags-too-deep 1:${256 * 15 + 1}`],
  ])
})

describe('flags', () => {
  const shown = (values, output) => values.map((value) => [`<block display${value}>y</block>`, output])
  const on = ['', '=1', '="true"', '=DISPLAY', '="${x}"', '="${list}"', '="<? 1 ?>"', '="@{0}"']
  const off = ['=""', '=0', '="false"', '="${no}"', '="${nil}"', '="${none}"', '="<? 0 ?>"', '="<? `0` ?>"', '="@{}"']
  renders([...shown(on, 'y'), ...shown([...off, '="+{absent}"', '="!{! 1 > 2 !}"'], '')], { vars })
  refuses([
    ['<block display="user.isAdmin">', 'bad-flag 1:8'],
    ['<perl hidden=yes>1</perl>', 'bad-flag 1:7'],
    ['<perl run="2">1</perl>', 'bad-flag 1:7'],
  ])
})

describe('the data-webdyne- spelling', () => {
  renders(
    [
      ['<div data-webdyne-perl>1 < 2 ? "</div>".length : 0</div>', '6'],
      ['<DIV DATA-WEBDYNE-PERL="">1</Div>', '1'],
      [
        '<div data-webdyne-block each="${list}"><div><div>a</div></div></div>b',
        '<div><div>a</div></div><div><div>a</div></div>b',
      ],
      ['<div><div data-webdyne-block display="0"><div data-webdyne-perl>1</div></div></div>', '<div></div>'],
      ['<span data-webdyne-block each="@{"a", "b>"}" as="s">${s}</span>', 'ab&gt;'],
      ['<div data-webdyne-perl class="a ${x}">1</div>', '<div class="a X">1</div>'],
      ['<div data-webdyne-perl wrap="pre">1</div>', '<pre>1</pre>'],
      ['<div data-webdyne-block display class=c wrap=p>a</div>', '<p class="c">a</p>'],
      ['<div data-webdyne-block display="0" class=c>a</div>', ''],
      ['<p><div data-webdyne-dump></div></p>', '<p></p>'],
      ['<div data-webdyne-json perl>[1]</div>', '<script type="application/json">[1]</script>'],
      ['<div data-webdyne-end-form></div><div data-webdyne-end_form/></div>', '</form></form></div>'],
      ['<div data-webdyne-block display nosubst><div>${a}</div></div>${x}', '<div>${a}</div>X'],
    ],
    { vars },
  )
  refuses([
    ['<div data-webdyne-perl wrap="a b">1</div>', 'bad-attribute 1:24'],
    ['<div data-webdyne-perl wrap="${x}">1</div>', 'bad-attribute 1:24'],
    ['<div data-webdyne-perl wrap="script">1</div>', 'bad-attribute 1:24'],
  ])
})

describe('a page saved in each usual way', () => {
  const page = [
    '# note',
    '<h1 title="“${x}”">Café – 5 €</h1>',
    '<pre>\n<perl handler="lines"/></pre>',
    '<block each="@{qw(é\nü)}" as="c">${c}</block><include file="pièce.inc">',
    '__PERL__',
    'const lines = () => `né\nà` // note',
  ].join('\n')
  const output = '<h1 title="“X”">Café – 5 €</h1>\n<pre>\nné\nà</pre>\néüç\n'
  const WINDOWS_1252 = { '€': 0x80, '“': 0x93, '”': 0x94, '–': 0x96 }
  const utf16 = (text) => Buffer.from(text, 'utf16le')
  const crlf = (text) => text.replaceAll('\n', '\r\n')

  test.for(
    Object.entries({
      'UTF-8': (text) => text,
      'UTF-8 with a BOM': (text) => `\ufeff${text}`,
      'UTF-16': (text) => utf16(`\ufeff${crlf(text)}`),
      'UTF-16, big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
      'UTF-16 with no BOM': utf16,
      'Windows-1252': (text) => Buffer.from([...crlf(text)].map((char) => WINDOWS_1252[char] ?? char.charCodeAt(0))),
      CRLF: crlf,
      CR: (text) => text.replaceAll('\n', '\r'),
      'capital tags': (text) =>
        text.replace(/<\/?(?:perl|block|include)| (?:handler|each|as|file)=/g, (it) => it.toUpperCase()),
      'blanks around the marker': (text) => text.replace('__PERL__', '\t__PERL__\u00a0 '),
    }),
  )('%s', async ([, save]) => {
    const { path } = folderWith({ 'mes pages/été.psp': save(page), 'mes pages/pièce.inc': save('ç') })
    expect(await renderFile(path('mes pages/été.psp'), { vars })).toBe(output)
  })
})
