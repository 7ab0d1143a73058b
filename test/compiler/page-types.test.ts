import { describe, expect, test } from 'vitest'
import { raw } from '../../src/index.ts'
import { serve } from '../support/site.ts'
import { keeps, renders } from './tables.ts'

const vars = {
  ...{ s: `a<&"'`, n: -5, nil: null, list: [1, 'b'], object: { a: [1] }, formula: '=1+1', comma: 'a,"b', plain: 'p' },
  ...{
    rows: [
      { a: 1, b: 'x\ny' },
      { a: 2, b: '@z' },
    ],
    markup: raw('<b/>'),
    bad: 'javascript:f()',
    end: ']]>\x01',
  },
}
const as = (type) => ({ vars, filename: `a.${type}.psp` })

test.for(
  Object.entries({
    xml: 'application/xml',
    svg: 'image/svg+xml',
    json: 'application/json',
    csv: 'text/csv',
    txt: 'text/plain',
    js: 'text/javascript',
    css: 'text/css',
  }),
)('a.%s.psp is served with its type', async ([type, expected]) => {
  const { headers, text } = await (await serve({ [`a.${type}.psp`]: '<? 1 + 1 ?>' })).get(`/a.${type}`)
  expect([headers['content-type'], text]).toEqual([`${expected}; charset=utf-8`, '2'])
})

describe('xml', () => {
  keeps(
    ['<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]><?mso-application progid="x"?><a><script/><textarea/></a>'],
    as('xml'),
  )
  renders(
    [
      ['<a b="${s}">${s}</a>', '<a b="a&lt;&amp;&quot;&#39;">a&lt;&amp;&quot;&#39;</a>'],
      ['<title>${markup}${end}</title><link>${plain}</link>', '<title><b/>]]&gt;\ufffd</title><link>p</link>'],
      ['<a checked="${plain}" b="${nil}" c="&own; ${rows.0.b}"/>', '<a checked="p" c="&own; x&#10;y"/>'],
      ['<a><![CDATA[<!-- -->${s}${end}]]></a>', `<a><![CDATA[<!-- -->a<&"']]]]>&gt;<![CDATA[\ufffd]]></a>`],
      ['<block each="${rows}"><i n="${a}"/></block><!-- note -->', '<i n="1"/><i n="2"/>'],
      ['<a><perl>vars.s</perl></a>', '<a>a&lt;&amp;&quot;&#39;</a>'],
      ['<style>${plain}</style><script>${plain}</script>', '<style>${plain}</style><script>${plain}</script>'],
    ],
    as('xml'),
  )
})

describe('svg', () => {
  renders(
    [
      [
        '<svg><a xlink:href="${bad}"><text x="${n}">${s}</text></a></svg>',
        '<svg><a xlink:href="about:invalid"><text x="-5">a&lt;&amp;&quot;&#39;</text></a></svg>',
      ],
      ['<svg onload="f(${plain})"/>', '<svg onload="f(&quot;p&quot;)"/>'],
    ],
    as('svg'),
  )
})

describe('json', () => {
  renders(
    [
      [
        '{"a": "${s}!", "b": ${n}, "c": ${nil}, "d": ${list}, "e": -${rows.0.a}}',
        '{"a": "a\\u003c\\u0026\\u0022\\u0027!", "b": -5, "c": null, "d": [1,"b"], "e": -1}',
      ],
      ['{"a": "\\"${plain}", "${plain}": <? vars.object ?>}', '{"a": "\\"p", "p": {"a":[1]}}'],
      ['<perl>vars.object</perl>', '{"a":[1]}'],
      ['<json perl>vars.object</json>', '{"a":[1]}'],
      ['[<block each="${rows}" index="i"><block display="${i}">,</block>"${b}"</block>]', '["x\\u000ay","@z"]'],
      ['[<?js for (const [i, n] of [1, 2].entries()) { if (i) { ?>,<?js } ?><?= n ?><?js } ?>]', '[1,2]'],
      ['{"a": "<b><!-- c --></b>"}', '{"a": "<b><!-- c --></b>"}'],
    ],
    as('json'),
  )
})

describe('csv', () => {
  renders(
    [
      ['#,name\n1,${plain},${comma},${nil},${n}', '#,name\n1,p,"a,""b",,-5'],
      ['${formula},"${formula}","a ${formula}"', `'=1+1,"'=1+1","a =1+1"`],
      ['"${comma}",Mr ${comma},${nil}${formula}', `"a,""b","Mr a,""b","'=1+1"`],
      ['"say ""${formula}""",${plain}', '"say ""=1+1""",p'],
      ['a;b\n${plain};${plain}, ${plain}', 'a;b\np;"p, p"'],
      ['a,b\n<block each="${rows}">${a},${b}\n</block>', `a,b\n1,"x\ny"\n2,'@z\n`],
      ['<?js for (const r of vars.rows) { ?><?= r.a ?>,<?= r.b ?>\n<?js } ?>', `1,"x\ny"\n2,'@z\n`],
      ['1,<perl>vars.comma</perl>', '1,"a,""b"'],
      ['1,Mr <perl>vars.comma</perl>,2', '1,"Mr a,""b",2'],
      ['<block each="${rows}" as="r">${r.a}\t${r.b}\n</block>', `1\t"x\ny"\n2\t'@z\n`],
    ],
    as('csv'),
  )
})

describe('txt', () => {
  renders(
    [['# a\n<b c="${s}"><!-- ${n} --><block each="${list}" as="i">${i}</block>', `# a\n<b c="a<&"'"><!-- -5 -->1b`]],
    as('txt'),
  )
})

describe('js', () => {
  keeps(['for (let i = 0; i<n; i++) f(`${i}`, "<script>") // <!-- a'], as('js'))
  renders(
    [
      ['f(${plain}, "${s}", ${object}, 1-${n})', 'f("p", "a\\u003c\\u0026\\u0022\\u0027", {"a":[1]}, 1- -5)'],
      [
        "// it's `\nf(${plain}, `${a} <?= '${b}' ?>`) // ${rows.0.b}",
        '// it\'s `\nf("p", `${a} \\u0024\\u007bb}`) // x\\u000ay',
      ],
      ['s.replace(/[`"]/g, ${plain})', 's.replace(/[`"]/g, "p")'],
      ["s.split(/'/).map((a) => `${a}`)", "s.split(/'/).map((a) => `${a}`)"],
      ['a = b / 2 + `/${c}`', 'a = b / 2 + `/${c}`'],
    ],
    as('js'),
  )
})

describe('css', () => {
  keeps(['#main>*{margin:0}a+b{}'], as('css'))
  renders(
    [
      ['a{top:${n}px;color:<? "red}b{" ?>}', 'a{top:-5px;color:red\\7d b\\7b }'],
      ['a{content:"${comma}";background:url(${bad})}', 'a{content:"a,\\22 b";background:url(about:invalid)}'],
    ],
    as('css'),
  )
})
