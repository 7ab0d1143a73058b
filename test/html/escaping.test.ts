import { describe, expect, test } from 'vitest'
import { html, raw, renderString } from '../../src/index.ts'
import { refuses, renders } from '../compiler/tables.ts'

/** Rows of `[page, the value of v, output]`. */
const withValues = (rows) => renders(rows.map(([page, v, output]) => [page, output, { vars: { v } }]))

describe('text and attributes', () => {
  withValues([
    ['${v}', `<&>"'`, '&lt;&amp;&gt;&quot;&#39;'],
    [
      '${v}<title>${v}</title><textarea>${v}</textarea>',
      raw('<b>'),
      '<b><title>&lt;b&gt;</title><textarea>&lt;b&gt;</textarea>',
    ],
    ['<a b="${v}">', raw('"<b>'), '<a b="&quot;&lt;b&gt;">'],
    ['<a b=${v} c=x${v}"y d=${v}/>', '1 2', '<a b="1 2" c="x1 2&quot;y" d="1 2" />'],
    ["<input\n  B='${v}'/>", 'a', "<input\n  B='a'/>"],
    ['<a b="&copy; it\'s > ${v}&nbsp;&">', 'a', '<a b="&copy; it\'s > a&nbsp;&">'],
    ['&${v} <a b="&${v}">', 'lt;', '&amp;lt; <a b="&amp;lt;">'],
    ['<pre>${v}</pre><textarea>${v}</textarea>', '\na', '<pre>\n\na</pre><textarea>\n\na</textarea>'],
    ['<title><perl>raw(vars.v)</perl></title>', '</title>', '<title>&lt;/title></title>'],
    [
      '<script type="text/template"><b>${v}</b></script>',
      '</script>',
      '<script type="text/template"><b>&lt;/script&gt;</b></script>',
    ],
  ])
})

describe('whole values', () => {
  withValues([
    ...[false, 0, '', '0', 'false', null, []].map((off) => ['<input checked="${v}">', off, '<input>']),
    ...[true, 1, 'no', [0]].map((on) => ['<input DISABLED="${v}" a>', on, '<input DISABLED a>']),
    ['<a b="${v}" href="${v}" onclick="${v}" style="${v}" c="d${v}">', null, '<a c="d">'],
    ['<a aria-hidden="${v}">', false, '<a aria-hidden="false">'],
    ['<a b="${v}"c="d">', null, '<a c="d">'],
    ['<a b=c d="${v}"/>', null, '<a b=c />'],
    ['<a hidden="${v}">', 'until-found', '<a hidden="until-found">'],
  ])
})

describe('URLs', () => {
  const href = (value, v, output) => [`<a href="${value}">`, v, `<a href="${output}">`]
  withValues([
    ...['https://a.b/c?d#e', 'HTTP://a', 'mailto:a@b', 'tel:+1', '/a:b', '../a', '?a:b', '#a', ''].map((url) =>
      href('${v}', url, url),
    ),
    ...['javascript:f()', ' JaVa\tScript:f()', '\x01data:text/html,a', 'ftp://a'].map((url) =>
      href('${v}', url, 'about:invalid'),
    ),
    href('${v}', raw('sms:1'), 'sms:1'),
    href('${v}:f()', 'javascript', 'about:invalid'),
    href('java${v}', 'script:f()', 'javascript%3Af()'),
    href('${v}/b?c=${v}', 'https://a', 'https://a/b?c=https%3A%2F%2Fa'),
    href('/a/${v}?b=1&c=${v}#${v}', 'é /?&', '/a/%C3%A9%20/%3F%26?b=1&c=%C3%A9%20%2F%3F%26#%C3%A9%20%2F%3F%26'),
    href('/${v}', '/evil.example', '/%2Fevil.example'),
    href('/${v}/a', '', '/a'),
    href('${v}/a', '/', '/a'),
    href('sms:${v}', '1 2', 'sms:1%202'),
    href("javascript:f('${v}')", "'%27", 'javascript:f(&#39;%5Cu0027%2527&#39;)'),
    ...['img src', 'form action', 'button formaction', 'a hx-get', 'a data-hx-post', 'object data'].map((start) => [
      `<${start}="\${v}">`,
      'javascript:f()',
      `<${start}="about:invalid">`,
    ]),
  ])

  test('a value that passes through a WebDyne tag is checked too', async () => {
    const output = await renderString('<start_form action="+{u}">', { params: { u: 'javascript:f()' } })
    expect(output).toContain('action="about:invalid"')
  })
})

describe('code', () => {
  withValues([
    ['<a onclick="f(${v}, \'${v}\')">', "a'", '<a onclick="f(&quot;a\\u0027&quot;, \'a\\u0027\')">'],
    ['<a hx-vals=\'{"a": "${v}", "b": -${v}}\'>', 1, '<a hx-vals=\'{"a": "1", "b": -1}\'>'],
    ['<a x-data="${v}">', { a: [1] }, '<a x-data="{&quot;a&quot;:[1]}">'],
    [
      '<a @click="n-${v}" :b="${v}" v-if="${v}" hx-on:click="${v}">',
      -1,
      '<a @click="n- -1" :b="-1" v-if="-1" hx-on:click="-1">',
    ],
    ['<a onclick="f(&quot;${v}&quot;)">', '"', '<a onclick="f(&quot;\\u0022&quot;)">'],
    [
      '<script type="application/ld+json">{"a":"${v}","b":${v}}</script>',
      '<',
      '<script type="application/ld+json">{"a":"\\u003c","b":"\\u003c"}</script>',
    ],
  ])
})

describe('htmx', () => {
  const attribute = (name, value, v, output) => [`<a ${name}="${value}">`, v, `<a ${name}="${output}">`]
  withValues([
    ...['hx-trigger', 'data-hx-trigger:inherited:append', 'hx-trigger-inherited'].map((name) =>
      attribute(name, '${v}', 'every 5s, load[f()]', 'every 5s, load%5Bf()%5D'),
    ),
    attribute('hx-trigger', '${v}', raw('keyup[ctrlKey]'), 'keyup[ctrlKey]'),
    attribute('hx-trigger', "a[b[0]=='${v}'] from:#${v}", 'c-1', "a[b[0]=='c-1'] from:#c-1"),
    attribute('hx-trigger', 'a[${v}.includes(b)]', [1, 2], 'a[Array.of(1,2).includes(b)]'),
    attribute('hx-confirm', 'Remove ${v}?', 'js:a', 'Remove js:a?'),
    attribute('hx-confirm', '${v}: sure?', 'js', '\u2060js: sure?'),
    attribute('hx-confirm', '${v}', raw('js:f()'), 'js:f()'),
    attribute('hx-confirm', 'js:f(${v})', 'a', 'js:f(&quot;a&quot;)'),
    attribute('hx-get', 'javascript:f(${v})', 'a b', 'javascript:f(&quot;a b&quot;)'),
    attribute('hx-get:inherited', '${v}', '{js:f()', 'about:invalid'),
    attribute('hx-query', '/a?q=${v}', '&', '/a?q=%26'),
    attribute('data-sse-connect', '${v}', 'js:f()', 'about:invalid'),
    attribute('hx-vals', 'a:${v}', '\\"', 'a:&quot;\\\\\\u0022&quot;'),
    attribute('hx-boost', '${v}', false, 'false'),
    attribute('hx-boost', '${v}', 'swap:outerHTML target:#main', 'swap:outerHTML target:#main'),
    attribute('hx-status:422', 'target:#row-${v}', '1 text:a', 'target:#row-1 text%3Aa'),
    attribute('hx-config', '${v}', { timeout: 5 }, '{&quot;timeout&quot;:5}'),
    attribute('hx-on', '${v} -> f(${v})', 'a;', 'a%3B -> f(&quot;a\\u003b&quot;)'),
    attribute('data-x-text', '${v}', 'a', '&quot;a&quot;'),
    attribute('data-x-offset', '${v}', 'a', 'a'),
  ])
  refuses([['<a hx-config="confirm:js:f(${v})">', 'value-in-script 1:28']])
})

describe('style and srcdoc', () => {
  const style = (value, v, output) => [`<a style="${value}">`, v, `<a style="${output}">`]
  withValues([
    ...['#fff', '50%', 'rgb(0 0 0 / 50%)', 'calc(1px + 2em)', 'Arial, serif', '16/9'].map((v) =>
      style('a:${v}', v, `a:${v}`),
    ),
    style('a:${v}', 'red;b:url(c)', 'a:red\\3b b\\3a url\\28 c\\29 '),
    style('${v}', raw('a:b;c:d'), 'a:b;c:d'),
    style('a:url(${v})', 'a b).png', 'a:url(a%20b\\29 .png)'),
    ['<iframe srcdoc="<p>${v}">', '<b>', '<iframe srcdoc="&lt;p&gt;&amp;lt;b&amp;gt;">'],
  ])
  refuses([['<iframe srcdoc="<a href=${v}>">', 'value-in-srcdoc 1:25']])
})

describe('names', () => {
  refuses([
    ['<${v}>', 'value-in-name 1:2'],
    ['<h${v}>', 'value-in-name 1:3'],
    ['</h${v}>', 'value-in-name 1:4'],
    ['<<? 1 ?>>', 'value-in-name 1:2'],
    ['<a ${v}>', 'value-in-name 1:4'],
    ['<a data-+{v}="1">', 'value-in-name 1:9'],
    ['<a b="c"<?= 1 ?>>', 'value-in-name 1:9'],
    ['<block ${v}>', 'value-in-name 1:8'],
    ['<!DOCTYPE ${v}>', 'value-in-name 1:11'],
  ])
})

describe('the html template', () => {
  test.for([
    [html`<ul>${[1, 2].map((n) => html`<li>${n}`)}${null}${'<'}</ul>`, '<ul><li>1<li>2&lt;</ul>'],
    [html`<a href="${'javascript:f()'}" b=${'c d'} hidden="${false}">`, '<a href="about:invalid" b="c d">'],
    [html`<input value=${1}/>`, '<input value="1" />'],
    [html`<a b="${null}"c="1">`, '<a c="1">'],
    [html`<a onclick="f(${'a'})">`, '<a onclick="f(&quot;a&quot;)">'],
    [html`<!-- ${'-->'} -->`, '<!-- \\u002d\\u002d\\u003e -->'],
  ])('%s', ([markup, expected]) => {
    expect(String(markup)).toBe(expected)
  })

  test.for([
    [() => html`<${'a'}>`, 'value-in-name'],
    [() => html`<a ${'b'}>`, 'value-in-name'],
    [() => html`<title></tit${'le'}></title>`, 'value-in-name'],
    [() => html`<script>${1}</script>`, 'value-in-script'],
    [() => html`<style>${1}</style>`, 'value-in-script'],
    [() => html('<b>'), 'bad-argument'],
  ])('refuses %s', ([make, code]) => {
    expect(make).toThrow(expect.objectContaining({ code }))
  })
})
