import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { raw, renderString } from '../../src/index.ts'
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
    rss: 'application/rss+xml',
    atom: 'application/atom+xml',
    webmanifest: 'application/manifest+json',
    ics: 'text/calendar',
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

describe('rss and atom are XML, and webmanifest is JSON', () => {
  renders([
    ['<title><![CDATA[${plain}]]></title><script/>', '<title><![CDATA[p]]></title><script/>', as('rss')],
    ['<feed><script/><title>${markup}</title></feed>', '<feed><script/><title><b/></title></feed>', as('atom')],
    ['{"name":"${comma}","list":${list}}', '{"name":"a,\\u0022b","list":[1,"b"]}', as('webmanifest')],
  ])
})

describe('ics', () => {
  const filename = 'a.ics.psp'
  const event = { text: 'a,b;c\\d\r\ne:\0', url: 'https://a.example/?b,c;d\nX:1', name: 'Lee, "Al"', tags: ['a,', 'b'] }
  renders(
    [
      ['SUMMARY:${text}', 'SUMMARY:a\\,b\\;c\\\\d\\ne:'],
      ['DESCRIPTION;ALTREP="cid:a":one\n two ${tags.0}', 'DESCRIPTION;ALTREP="cid:a":one\r\n two a\\,'],
      ['CATEGORIES:${tags}', 'CATEGORIES:a\\,,b'],
      [
        'URL:${url}\nRRULE:<perl>"FREQ=DAILY;COUNT=2"</perl>',
        'URL:https://a.example/?b,c;dX:1\r\nRRULE:FREQ=DAILY;COUNT=2',
      ],
      ['DTSTART:${day}\nDTEND;VALUE=DATE:${day}', 'DTSTART:20310203T040506Z\r\nDTEND;VALUE=DATE:20310203'],
      [
        'A;CN=${name};B="x:${name}";C=Dr ${name}:${name}',
        `A;CN="Lee, ^'Al^'";B="x:Lee, ^'Al^'";C=Dr Lee  ^'Al^':Lee\\, "Al"`,
      ],
      [
        '\nBEGIN:VCALENDAR\n<block each="@{1, 2}" as="n">\nUID:<? await vars.n ?>\n  </block>\nEND:VCALENDAR',
        'BEGIN:VCALENDAR\r\nUID:1\r\nUID:2\r\nEND:VCALENDAR\r\n',
      ],
    ],
    { filename, vars: { ...event, day: new Date('2031-02-03T04:05:06.789Z') } },
  )

  test('an include has the same rules, and may start in mid-line', async () => {
    const site = await serve({ [filename]: 'A:<include file="_b.inc">\nC:1\n', '_b.inc': '+{v}\nB:2\n' })
    expect(await site.text(`/a.ics?v=${'x'.repeat(74)},`)).toBe(`A:${'x'.repeat(73)}\r\n x\\\r\n ,\r\nB:2\r\nC:1\r\n`)
  })

  test('any text stays in its line, which is folded at 75 bytes, and reads back', async () => {
    const text = fc
      .array(fc.constantFrom(...'ab ,;:"\\\né€😀'), { maxLength: 200, size: 'max' })
      .map((all) => all.join(''))
    const property = fc.asyncProperty(text, async (value) => {
      const output = await renderString('A;B=${value}:c\nSUMMARY:${value}.\nURL:${value}.\n', {
        filename,
        vars: { value },
      })
      for (const line of output.split('\r\n')) expect(Buffer.byteLength(line)).toBeLessThanOrEqual(75)
      const [first, summary, ...rest] = output.replaceAll('\r\n ', '').split(/\r?\n/)
      expect(first).toMatch(/^A;B=(?:"[^"]*"|[^";:,]*):c$/)
      expect(summary.replace(/\\(.)/g, (_, char) => (char === 'n' ? '\n' : char))).toBe(`SUMMARY:${value}.`)
      expect(rest).toHaveLength(2)
    })
    await fc.assert(property, { seed: 5, numRuns: 100 })
  })
})
