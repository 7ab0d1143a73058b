import fc from 'fast-check'
import { parseFragment } from 'parse5'
import { describe, expect, test } from 'vitest'
import { raw, renderString } from '../../src/index.ts'
import { keeps, refuses, renders } from './tables.ts'

const mso = (markup) => `<!--[if mso]>${markup}<![endif]-->`

describe('comments that a client acts on are sent', () => {
  keeps([
    mso('<table><tr><td width="600">'),
    '<!--[if (gte mso 9)|(IE)]><xml><o:AllowPNG/></xml><style>a { b: var(--c) }</style><![endif]-->',
    '<!--[if lt IE 9]><script src="shim.js"></script><![endif]--><!--[IF IE]><body class="ie"><![ENDIF]-->',
    '<!--[if !mso]><!--><p>a</p><!--<![endif]-->',
    '<!--[if !mso]><!-- --><p>a</p><!-- <![endif]-->',
    '<!--[if !IE]> --><p>a</p><!-- <![endif] -->',
    '<!--[if !supportLists]-->a<!--[endif]--><![if !mso]>b<![endif]>',
    '<!-- ko foreach: rows --><!--ko if: `${a}` --><!--/ko--><!-- /ko -->',
  ])
  renders([
    ['<!-- [if you like] a note --><!-- korean --><!-- /kowtow -->', ''],
    [`<p nosubst>${mso('${a}')}</p>`, `<p>${mso('${a}')}</p>`],
    [mso('a'), '', { filename: 'a.xml.psp' }],
  ])

  test.for([
    ['<!-- ko if: a --><p>a</p><!-- /ko -->', /<body><!-- ko if: a --><p>/],
    [`${mso('<table>')}<p>`, /<body><!--\[if mso\]><table>/],
    [`${mso('<style></style>')}\n<meta name="a">`, /endif\]-->\n<meta name="a"><\/head>/],
    ['<!--[if !mso]><!--><link href="a"><!--<![endif]--><p>', /endif\]--><\/head>/],
  ])('after <start_html>, %s lands where it belongs', async ([markup, expected]) => {
    expect(await renderString(`<start_html>${markup}`)).toMatch(expected)
  })
})

describe('values in an Outlook comment', () => {
  const vars = { link: 'https://a.example/?b&c', bad: 'javascript:f()', dashes: '--', markup: raw('<b>--></b>') }
  renders(
    [
      [mso('<v:rect href="${link}">${dashes}</v:rect>'), mso('<v:rect href="https://a.example/?b&amp;c">--</v:rect>')],
      [mso('<a href="${bad}">'), mso('<a href="about:invalid">')],
      [mso('${dashes}> ${markup}'), mso('--&gt; <b>--&gt;</b>')],
      [`<?js for (const n of [1]) { ?>${mso('<?= n ?> <?= await 2 ?>')}<?js } ?>`, mso('1 2')],
      [`<block each="@{1}" as="n">${mso('${n}')}</block>`, mso('1')],
      [`a${mso('b ${unknown}')}c`, 'ac'],
      [`a${mso('<?= await 1 ?><?= unknown ?>')}${mso('<?= vars.unknown.field ?>')}c`, 'ac'],
    ],
    { vars },
  )
  refuses([[`\n${mso("<?= err('No') ?>")}`, 'raised 2:18']])

  test('cannot end it', async () => {
    const value = fc
      .array(fc.constantFrom('-', '--', '!', '>', '<', '<!--', '"', '<![endif]', 'a'))
      .map((all) => all.join(''))
    const page = mso('${a}>-${a}-><p title="${a}>" onclick="f(${a})" style="b: ${a}">${markup}${a}')
    const property = fc.asyncProperty(value, async (a) => {
      const { childNodes } = parseFragment(await renderString(page, { vars: { a, markup: raw(a) } }))
      expect(childNodes.map(({ nodeName }) => nodeName)).toEqual(['#comment'])
    })
    await fc.assert(property, { seed: 3, numRuns: 200 })
  })
})

test.for([
  '<perl>"SECRET"</perl>',
  '<?js void "SECRET" ?>',
  '<script server>const a = "SECRET"</script>',
  '<script sever>const a = "SECRET"</script>',
  '<script>f(<? "SECRET" ?>)</script>',
  '<? SECRET( ?>',
  '<!-- !{! "SECRET" !}',
  '<p nosubst><? "SECRET" ?></p>',
  '<include file="SECRET.inc">',
])('an Outlook comment with %s is dropped', async (code) => {
  for (const storeComments of [false, true]) expect(await renderString(`a${mso(code)}`, { storeComments })).toBe('a')
})

describe('a dropped comment', () => {
  renders([
    ['<!-- ko if: <? "SECRET" ?> -->a', 'a'],
    ['<<!-- a -->script>', '&lt;script>'],
    ['<<!-- a --><!-- b -->!-- c', '&lt;!-- c'],
    ['&<!-- a -->lt; &l<!-- a -->t; &lt;<!-- a -->b', '&amp;lt; &amp;lt; &lt;b'],
    ['&nbsp<!-- a -->b &nbsp<!-- a --></p>', '\u00a0b &nbsp</p>'],
    ['a <<!-- a --> b &<!-- a --> c', 'a < b & c'],
    ['<a>]]<!-- a -->></a>', '<a>]&#93;></a>', { filename: 'a.xml.psp' }],
  ])
})

describe('nothing comes before an XML declaration', () => {
  const XML = '<?xml version="1.0"?>\n<a/>'
  renders(
    [
      [`<!-- a -->\n${XML}`, XML],
      [`<!-- a -->\n<!-- b -->\n${XML}`, XML, { storeComments: true }],
      [`\n<script server>const a = 1</script>\n<?js const b = 2 ?>\n<perl require="node:os"/>\n${XML}`, XML],
      ['\n<a/>', '\n<a/>'],
    ],
    { filename: 'a.xml.psp' },
  )
})
