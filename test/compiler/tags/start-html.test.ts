import { describe, expect, test } from 'vitest'
import { failure, render } from '../../support/render.ts'
import { serve } from '../../support/site.ts'

const LINKS = /<(?:link|script|style|base)\b[^>]*>/g
const linksOf = async (source, options) => (await render(source, options)).match(LINKS)?.join('') ?? ''
const sheet = (url) => `<link rel="stylesheet" href="${url}">`
const script = (url) => `<script src="${url}">`

describe('after # in style and script', () => {
  const vars = { n: 'q7+Zk/0a==', evil: 'a&onload=x"#', mode: 'defer', on: 'onload', off: false, url: 'a.js#onload=x&' }
  test.for([
    ['script="a.js#defer&nonce=${n}"', '<script src="a.js" defer nonce="q7+Zk/0a==">'],
    [
      'script="a.js?v=${n}#integrity=sha384-${n}"',
      '<script src="a.js?v=q7%2BZk%2F0a%3D%3D" integrity="sha384-q7+Zk/0a==">',
    ],
    [
      'style="a.css#title=${evil}&media=print"',
      '<link rel="stylesheet" href="a.css" title="a&amp;onload=x&quot;#" media="print">',
    ],
    [`script="@{'a.js#id=\${n}', 'b.js#async'}"`, '<script src="a.js" id="q7+Zk/0a=="><script src="b.js" async>'],
    ['script="a.js#async=${off}"', script('a.js')],
    ['script="a.js#${mode}"', '<script src="a.js" defer>'],
    ['script="a.js#${on}=go()&${evil}"', script('a.js')],
    ['script="<? \'a.js#data-x-init=go()&data-id=1\' ?>"', '<script src="a.js" data-id="1">'],
    ['script="a.js#onload=go(${mode})"', '<script src="a.js" onload="go(&quot;defer&quot;)">'],
    ['script="${url}#defer"', '<script src="a.js#onload=x&amp;" defer>'],
    ['script="${url}?v=1"', script('a.js#onload=x&amp;?v=1')],
  ])('%s', async ([attributes, expected]) => {
    expect(await linksOf(`<start_html ${attributes}>`, { vars })).toBe(expected)
  })
})

describe('the option startHtml', () => {
  const startHtml = { style: 'site.css', script: ['site.js'] }
  test.for([
    ['', sheet('site.css') + script('site.js')],
    ['STYLE="own.css" script=""', sheet('own.css')],
    [
      'style_append="z.css" style_prepend="@{qw(a.css b.css)}" script=""',
      ['a', 'b', 'site', 'z'].map((name) => sheet(`${name}.css`)).join(''),
    ],
    ['style="" script_append="${last}" script_prepend="a.js"', script('a.js') + script('site.js') + script('z.js')],
  ])('<start_html %s>', async ([attributes, expected]) => {
    expect(await linksOf(`<start_html ${attributes}>`, { startHtml, vars: { last: 'z.js' } })).toBe(expected)
  })

  test('gives any attribute, as plain text', async () => {
    const startHtml = {
      title: '${a} & b',
      h1: true,
      hr: false,
      lang: 'de',
      meta: { robots: 'none', description: 'site' },
    }
    const output = await render('<start_html><meta name="description" content="own">', { startHtml })
    expect(output).toContain('<html lang="de"><head><title>${a} &amp; b</title>')
    expect(output).toContain('<meta name="robots" content="none"><meta name="description" content="own"></head>')
    expect(output).toContain('<body><h1>${a} &amp; b</h1></body>')
  })

  test('appears once when the page and its layout both take it', async () => {
    const files = {
      '_site.psp': `<start_html title="Layout" author="Layout" style_append="layout.css"><block name="body"></block>`,
      '_a.css': 'a{}',
    }
    const defaults = {
      ...startHtml,
      title: 'Site',
      author: 'Site',
      base: '/',
      include_style: '_a.css',
      template: '_site.psp',
    }
    const output = await render('<start_html style_append="page.css">Hi', { files, startHtml: defaults })
    expect(output.match(LINKS).join('')).toBe(
      `<base href="/">${sheet('site.css')}${sheet('layout.css')}<style>${script('site.js')}${sheet('page.css')}`,
    )
    expect(output.match(/<title>.*?<|<meta name="author".*?>/g)).toEqual([
      '<title>Layout<',
      '<meta name="author" content="Layout">',
    ])
  })

  test.for([
    '<start_html static><p><perl>raw("<b>a</b>")</perl>',
    '<start_html><perl>raw("<meta name=a>")</perl>',
    '<start_html><link href="a" title="+{t}"><meta name="+{t}">',
    '<perl>raw("")</perl><start_html>',
  ])('appears once when raw markup makes the page be read again: %s', async (source) => {
    const files = {
      'a.psp': source,
      '_site.psp': '<start_html title="Layout"><block name="body"></block>',
      '_h.html': '<link rel="icon" href="i.svg">',
    }
    const site = await serve(files, {
      startHtml: { title: 'Site', script: 'site.js', include: '_h.html', template: '_site.psp' },
    })
    for (const output of [await site.text('/a'), await site.text('/a')])
      expect(output.match(/<title>.*?<|site\.js|i\.svg/g)).toEqual(['<title>Layout<', 'site.js', 'i.svg'])
  })

  test.for([
    [[], '`startHtml` must be an object of attributes'],
    [{ 'a b': 'x' }, 'attribute names'],
    [{ style: [1] }, '`startHtml.style[0]` must be a string'],
    [{ title: () => 'x' }, '`startHtml.title` must be'],
  ])('refuses %j', async ([startHtml, message]) => {
    expect((await failure('<start_html>', { startHtml })).message).toContain(message)
  })
})
