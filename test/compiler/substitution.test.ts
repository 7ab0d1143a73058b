import { describe, expect, test } from 'vitest'
import { raw, renderString } from '../../src/index.ts'
import { errorOf, keeps, refuses, renders } from './tables.ts'

const vars = {
  ...{ x: 'X', n: 0, no: false, yes: true, nil: null, gone: undefined, big: 10n, größe: 1, again: '${x} <? 1 ?> $&' },
  ...{ list: ['a', ['<', null], raw('<b>')], a: { b: ['deep'] }, map: new Map([['k', 'v']]), b: 'B', br: 'BR' },
}
const shared = { vars, params: { q: ['1', '2'], 'a[]': 'A', 'first-name': 'F', 'go.x': 3 } }

describe('each form', () => {
  renders(
    [
      ['${x}|${ x }|${a.b.0}|$<x>|$<a.b.0>|$${n}|${größe}|${map.k}|${x.length}', 'X|X|deep|X|deep|$0|1|v|1'],
      ['${n}|${no}|${nil}|${gone}|${big}|${nil.a}|${a.b.1}', '0|false|||10||'],
      ['${list}', 'a&lt;<b>'],
      ['${again}', '${x} &lt;? 1 ?&gt; $&amp;'],
      ['+{q}|+{absent}|+{a[]}|+{first-name}|+{go.x}|+{constructor}|+{__proto__}', '2||A|F|3||'],
      ['*{REQUEST_METHOD}|*{NOT_SET_ANYWHERE}', 'GET|'],
      ['^{method} ^{protocol} ^{scheme} ^{path} [^{base}] ^{other}', 'GET HTTP/1.1 http /page [] ^{other}'],
      ['[${missing}${missing.a}${a.missing}]', '[]', { strictVars: false }],
    ],
    shared,
  )
  refuses(
    [
      ['a\n ${missing}', 'unknown-variable 2:2'],
      ['<a b="c ${missing}">', 'unknown-variable 1:9'],
      ['${toString}', 'unknown-variable 1:1'],
      ['${x} ${a}', 'unprintable 1:6'],
      ['<a b="${a}">', 'unprintable 1:7'],
      ['<a href="${x}${a}">', 'unprintable 1:14'],
      ['${}', 'expression-in-variable 1:1'],
      ['a ${x\n', 'unclosed-substitution 1:3'],
    ],
    shared,
  )

  test('*{NAME} falls back to the environment', async () => {
    expect(await renderString('*{VITEST}')).toBe(process.env.VITEST)
  })
})

describe('$<name>', () => {
  renders(
    [
      ['$<b>5</b> $<B>5</b>', '$<b>5</b> $<B>5</b>'],
      ['$<b> <b>5</b>', 'B <b>5</b>'],
      ['$<br> $<span class="a">5</span>', '$<br> $<span class="a">5</span>'],
      ['$<perl>5</perl> $<block display>5</block> $<?= 5 ?> $<? 5 ?>', '$5 $5 $5 $5'],
      ['<title>$<br> $<b></title></b>', '<title>BR B</title></b>'],
      ['<a title="$<x>" id=$<x>>', '<a title="X" id="X">'],
      ['<a title="$<?= 5 ?>">', '<a title="$5">'],
      ['<a data-tip="$<b>5</b>">', '<a data-tip="$<b>5</b>">'],
      ['<a title="$<b>"><b>5</b>', '<a title="B"><b>5</b>'],
    ],
    shared,
  )
})

describe('lists and maps', () => {
  const page = (literal) => `<perl param=${literal}>raw(JSON.stringify(param))</perl>`
  renders(
    [
      ['"@{qw(a b\n 1)}"', '["a","b","1"]'],
      ['"@{ qw/a b/, qw[c] }"', '["a","b","c"]'],
      [
        `"@{'a', 2, -1.5, .5, 007, 1.10, Red, undef, null, 'null', true,}"`,
        '["a",2,-1.5,0.5,"007",1.1,"Red",null,null,"null","true"]',
      ],
      ['"@{1e3, +1, 12345678901234567890}"', '[1000,1,"12345678901234567890"]'],
      ['"@{}"', '[]'],
      [`"@{'it\\'s', "a > b", 'x &amp; y', 'a}'}"`, `["it's","a > b","x & y","a}"]`],
      ["\"@{${n}, '${x}!', +{q}, <? [1, 2] ?>, '\\${x}'}\"", '[0,"X!","2",[1,2],"${x}"]'],
      [`"%{a => 1, 'b c' => Red}"`, '{"a":1,"b c":"Red"}'],
      ['"%{(b=>1, 10 => a, 2 => b)}"', '{"b":1,"10":"a","2":"b"}'],
      [
        '"%{ a => [1, { b => @{2} }], null => undef, __proto__ => 1 }"',
        '{"a":[1,{"b":[2]}],"null":null,"__proto__":1}',
      ],
      ['"%{ qw(a b), ${x} => ${a} }"', '{"a":"b","X":{"b":["deep"]}}'],
      ['%{ a => 1 }', '{"a":1}'],
      ['" %{ a =&gt; 1 } "', '{"a":1}'],
      ['"${a}"', '{"b":["deep"]}'],
      ['"${n} ${x}"', '"0 X"'],
      ['"a @{1}"', '"a @{1}"'],
      ['"\\@{1}"', '"@{1}"'],
    ].map(([literal, json]) => [page(literal), json]),
    shared,
  )
  renders([['<perl param="${map}">param.get("k")</perl>', 'v']], shared)
  refuses([
    [page('"@{a b}"'), 'bad-literal 1:18'],
    [page('"%{a}"'), 'bad-literal 1:17'],
    [page('"%{a: 1}"'), 'bad-literal 1:19'],
    [page('"@{a} b"'), 'bad-literal 1:18'],
    [page('"@{a,,b}"'), 'bad-literal 1:18'],
    [page('"@{1, 2"'), 'bad-literal 1:20'],
    [page(`"@{'a}"`), 'bad-literal 1:16'],
    ['<perl param="@{qw(a b}">', 'bad-literal 1:16'],
    [page(`"@{${'['.repeat(40)}"`), 'literal-too-deep 1:48'],
  ])
})

describe('what is left alone', () => {
  keeps([
    '<script>f(`${a}`, "+{b}", "<? c ?>", "<perl>1</perl>", "\\${d}")</script>',
    '<script type="module">${a}</script><script type="text/babel">${a}</script><svg><script>${a}</script></svg>',
    '<style>*{A}a::after{content:"${a}"}</style>',
    '<a :class="`a-${b} ${c ? `${d}` : \'\'}`" onclick="f(`${a + 1}`)">',
    '<a x-data="{ a: `${ {b: \'>\'}.b }` }">',
  ])
  renders(
    [
      [
        '\\${x} \\$<x> \\+{q} \\*{A} \\^{ip} \\<? 1 ?> \\!{! 1 !} \\${a + b}',
        '${x} $<x> +{q} *{A} ^{ip} <? 1 ?> !{! 1 !} ${a + b}',
      ],
      ['\\^{2} \\+{2}', '\\^{2} \\+{2}'],
      ['<a b="\\${x}" c="\\${x}${x}" d="\\<?= 1 ?>">', '<a b="${x}" c="${x}X" d="<?= 1 ?>">'],
      ['<p nosubst a="${a}">${a}<b c="<? 1 ?>">\\+{q}</b></p>${x}', '<p a="${a}">${a}<b c="<? 1 ?>">\\+{q}</b></p>X'],
      [
        '<div NOSUBST><div></div>${a}<block><perl>1</perl></div>${x}',
        '<div><div></div>${a}<block><perl>1</perl></div>X',
      ],
      ['<input nosubst value="${a}"/>${x}<br nosubst/>${x}', '<input value="${a}"/>X<br/>X'],
      ['<ul><li nosubst>${a}<ul><li>${a}</ul><li>${x}</ul>', '<ul><li>${a}<ul><li>${a}</ul><li>X</ul>'],
      ['<p nosubst>${a}<div>${x}</div>', '<p>${a}<div>X</div>'],
      ['<tr><th nosubst>${a}<td>${x}', '<tr><th>${a}<td>X'],
      ['<p nosubst="0">${x}</p><p nosubst=1>${x}</p>', '<p>X</p><p>${x}</p>'],
      ['<textarea nosubst>${a}<perl>1</perl></textarea>', '<textarea>${a}<perl>1</perl></textarea>'],
      ['<block display nosubst>${a}<block></block></block>${x}', '${a}<block></block>X'],
      ['<pre nosubst>\n__PERL__\nlet a\n</pre>${x}', '<pre>\n__PERL__\nlet a\n</pre>X'],
      ['<script nosubst><?= a ?></script>', '<script><?= a ?></script>'],
      [
        '<a onclick="f(`${a}`, ${n}, \'`\', `+{q}`)" title="`${x}`">',
        '<a onclick="f(`${a}`, 0, \'`\', `2`)" title="`X`">',
      ],
    ],
    shared,
  )

  test('<?= in a script points to <json>', async () => {
    const error = await errorOf('<script>\nlet a = <?= 1 ?></script>')
    expect(error).toMatchObject({ code: 'value-in-script', line: 2, column: 9, hint: expect.stringContaining('<json') })
  })
})
