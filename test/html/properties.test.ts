import fc from 'fast-check'
import { parse } from 'parse5'
import { describe, expect, test } from 'vitest'
import { html, renderString } from '../../src/index.ts'

const FRAGMENTS = [
  ...'</script> </title> </textarea> <!-- --> <script> <b> &amp; &#x3c; ${v} ]]> */ /* // url( %27 javascript: https: script: data: image/png text/html .other.test :81 url= 2x !important calc('.split(
    ' ',
  ),
  ...'<>&"\'`\\/=;:(){}?#%-.,@ \t\n\r\f\u2028\x01a1',
]
/** No spelling of NUL survives an HTML parser, and no lone surrogate survives UTF-8. */
const anyString = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...FRAGMENTS), weight: 5 }, fc.fullUnicode()), { maxLength: 6 })
  .map((parts) => parts.join('').replaceAll('\0', ''))

const elementsIn = (node) =>
  (node.childNodes ?? []).flatMap((child) => (child.tagName ? [child, ...elementsIn(child)] : []))
const shapeOf = (node) => [
  node.nodeName,
  node.attrs?.map(({ name }) => name),
  node.childNodes?.filter(({ nodeName }) => nodeName !== '#text').map(shapeOf),
]
const textOf = (node) => node.value ?? node.childNodes.map(textOf).join('')
const attributeOf = (element) => element.attrs[0].value

/** What a piece of code passes to `f`. */
function run(code) {
  const calls = []
  new Function('f', code)((value) => calls.push(value))
  expect(calls).toHaveLength(1)
  return calls[0]
}

const BASE = 'https://site.example/'
const urlOf = (element) => URL.parse(attributeOf(element), BASE)
const unescapeCss = (text) => text.replace(/\\([\da-f]+) /g, (_, hex) => String.fromCodePoint(Number.parseInt(hex, 16)))

const gives = (read) => (element, v) => expect(read(element)).toBe(v)
const inside = (before, after, read) => (element, v) => expect(read(element)).toBe(before + v + after)

function isSafeUrl(element, v, after = '') {
  if (attributeOf(element) === 'about:invalid') expect(v + after).toContain(':')
  else expect(urlOf(element)?.protocol ?? 'https:').toMatch(/^(?:https?|mailto|sms|tel):$/)
}

const staysAt = (origin) => (element) => expect(urlOf(element).origin).toBe(origin)
const ON_SITE = staysAt('https://site.example')

/** The URLs of a `srcset`, as the HTML standard splits it. */
function candidatesOf(srcset) {
  const urls = []
  for (let rest = srcset.replace(/^[\t\n\f\r ,]+/, ''); rest !== ''; rest = rest.replace(/^[\t\n\f\r ,]+/, '')) {
    const [url] = /^[^\t\n\f\r ]+/.exec(rest)
    urls.push(url.replace(/,+$/, ''))
    rest = rest.slice(url.length)
    if (!url.endsWith(',')) rest = rest.replace(/^(?:[^,(]|\([^)]*\)?)*/, '')
  }
  return urls
}

const isSafeSource = (url) =>
  expect(URL.parse(url, BASE)?.href ?? 'https:').toMatch(/^(?:https?:|mailto:|sms:|tel:|about:invalid$|data:image\/)/i)

/** Where a refresh leads, as the HTML standard reads it. */
function refreshUrlOf(element) {
  const rest =
    /^[\t\n\f\r ]*[\d.]+(?:[\t\n\f\r ]*[;,]|[\t\n\f\r ])[\t\n\f\r ]*(?:url[\t\n\f\r ]*=[\t\n\f\r ]*)?(.*)/is.exec(
      attributeOf(element),
    )?.[1] ?? ''
  return /^["']/.test(rest) ? rest.slice(1).split(rest[0])[0] : rest
}

/** Checks that a style has so many declarations, with the author's last, and that nothing in it can load. */
const declares =
  (...counts) =>
  (element) => {
    const bare = attributeOf(element).replace(
      /\\[^\n\r\f]|"(?:\\[^\n\r\f]|[^"\\\n\r\f])*"|'(?:\\[^\n\r\f]|[^'\\\n\r\f])*'/g,
      '_',
    )
    expect(bare).not.toMatch(/[{}"'@\\]|\/\*|url\(/i)
    expect(bare.split('(').length).toBe(bare.split(')').length)
    const declarations = bare.split(';').filter((each) => each.trim() !== '')
    expect(counts).toContain(declarations.length)
    expect(declarations.at(-1)).toBe('z:1')
  }

/** `§` is the value. The check gets the element that holds it. */
const PLACES = {
  '<p>§</p>': gives(textOf),
  '<p>&§lt;</p>': inside('&', 'lt;', textOf),
  '<title>§</title>': gives(textOf),
  '<textarea>§</textarea>': gives(textOf),
  '<pre>§</pre>': gives(textOf),
  '<svg><text>§</text></svg>': gives(textOf),
  '<p title="§" id=a></p>': gives(attributeOf),
  "<p title='a &§ b' id=a></p>": inside('a &', ' b', attributeOf),
  '<p title=§ id=a></p>': gives(attributeOf),
  '<input value=§/>': gives(attributeOf),
  '<a href="§"></a>': (element, v) => {
    expect([v, 'about:invalid']).toContain(attributeOf(element))
    isSafeUrl(element, v)
  },
  '<a href="§:a"></a>': (element, v) => isSafeUrl(element, v, ':a'),
  '<a href="java§"></a>': ON_SITE,
  '<a href="/§/a"></a>': ON_SITE,
  '<a href="/§§/§"></a>': ON_SITE,
  '<a href="https://shop.example§§"></a>': staysAt('https://shop.example'),
  '<a href="//shop.example:81§/a"></a>': staysAt('https://shop.example:81'),
  '<a href="https://§.shop.example/"></a>': (element) =>
    expect(urlOf(element)?.origin ?? '.shop.example').toMatch(/\.shop\.example$/),
  '<a href="https://§/a"></a>': (element) => expect(urlOf(element)?.username ?? '').toBe(''),
  '<a href="§§/a"></a>': (element, v) => isSafeUrl(element, v),
  '<a href="/a?§"></a>': gives((element) => decodeURIComponent(urlOf(element).search.slice(1))),
  '<img src="§">': (element) => isSafeSource(attributeOf(element)),
  '<iframe src="data:§;base64,§"></iframe>': (element) =>
    expect(attributeOf(element)).not.toMatch(/^data:[^,]*html|,.*,|#/),
  '<img srcset="/a/§ 1x, /§ §w, b§">': (element) =>
    expect(candidatesOf(attributeOf(element)).map((url) => URL.parse(url, BASE).origin)).toEqual(
      Array(3).fill('https://site.example'),
    ),
  '<img srcset="§ 1x, § 2x">': (element) => {
    expect(candidatesOf(attributeOf(element))).toHaveLength(2)
    candidatesOf(attributeOf(element)).forEach(isSafeSource)
  },
  '<img srcset="§">': (element) => candidatesOf(attributeOf(element)).forEach(isSafeSource),
  '<a ping="/§ /a?§"></a>': (element) => expect(attributeOf(element).split(/[\t\n\f\r ]/)).toHaveLength(2),
  '<meta content="0;§" http-equiv=refresh>': (element) => isSafeSource(refreshUrlOf(element)),
  '<meta content="§" http-equiv=refresh>': (element) => isSafeSource(refreshUrlOf(element)),
  '<meta content="0; url=\'/a?q=§\'" http-equiv=refresh>': gives((element) =>
    URL.parse(refreshUrlOf(element), BASE).searchParams.get('q'),
  ),
  '<p class="a §"></p>': inside('a ', '', attributeOf),
  '<p x-target="§"></p>': gives(attributeOf),
  '<a download="§"></a>': gives(attributeOf),
  '<time datetime="§"></time>': gives(attributeOf),
  '<input value="§" type=date>': gives(attributeOf),
  '<a href="/a/§"></a>': inside('/a/', '', (element) => decodeURIComponent(attributeOf(element).split(/[?#]/)[0])),
  '<a href="/a?q=§&b=1"></a>': gives((element) => urlOf(element).searchParams.get('q')),
  '<a href="#§"></a>': gives((element) => decodeURIComponent(attributeOf(element).slice(1))),
  '<a href="javascript:f(\'§\')"></a>': gives((element) => run(decodeURIComponent(urlOf(element).pathname))),
  '<p onclick="f(§)"></p>': gives((element) => run(attributeOf(element))),
  '<p @click="f(\'§\')"></p>': gives((element) => run(attributeOf(element))),
  '<p x-init=\'f("§")\'></p>': gives((element) => run(attributeOf(element))),
  '<p onclick="f(&quot;§&quot;) /* § */ // §"></p>': gives((element) => run(attributeOf(element))),
  '<p onclick=f(§)></p>': gives((element) => run(attributeOf(element))),
  '<p hx-vals=\'{"a": "§"}\'></p>': gives((element) => JSON.parse(attributeOf(element)).a),
  '<p hx-vals=\'{"a": §}\'></p>': gives((element) => JSON.parse(attributeOf(element)).a),
  '<script type="application/json">["§"]</script>': gives((element) => JSON.parse(textOf(element))[0]),
  '<script type="application/json">[§]</script>': gives((element) => JSON.parse(textOf(element))[0]),
  '<p style="a:§;z:1"></p>': (element, v) => {
    declares(2)(element)
    expect([attributeOf(element), unescapeCss(attributeOf(element))]).toContain(`a:${v};z:1`)
  },
  '<p style="a:§§ calc(§);z:1"></p>': declares(2),
  '<p style="§;z:1"></p>': declares(1, 2),
  '<p style="a:\'§\'"></p>': gives((element) => unescapeCss(/^a:'([^'\n\r\f]*)'$/.exec(attributeOf(element))[1])),
  '<iframe srcdoc="<p>§"></iframe>': (element, v) => {
    const inner = elementsIn(parse(attributeOf(element)))
    expect([inner.length, textOf(inner.at(-1))]).toEqual([4, v])
  },
}

const WAYS = {
  'a variable': (place) => (v) => renderString(place.replaceAll('§', '${v}'), { vars: { v } }),
  'the html template': (place) => {
    const strings = Object.assign(place.split('§'), { raw: place.split('§') })
    return (v) => String(html(strings, v, v, v, v))
  },
}

describe.for(Object.entries(WAYS))('any string, as %s, is read back', ([, prepare]) => {
  test.for(Object.entries(PLACES))('%s', async ([place, check]) => {
    const render = prepare(`<body>${place}<hr>`)
    const shape = shapeOf(parse(`<body>${place}<hr>`))
    const property = fc.asyncProperty(anyString, async (v) => {
      const document = parse(await render(v))
      expect(shapeOf(document)).toEqual(shape)
      check(elementsIn(document).at(-2), v)
    })
    await fc.assert(property, { seed: 1, numRuns: 100, examples: FRAGMENTS.map((fragment) => [fragment]) })
  })
})

/** Quoted fields and bare ones, of one row. */
const fieldsOf = (row) =>
  [...`${row},`.matchAll(/"((?:[^"]|"")*)",|([^",\n\r]*),/gy)].map(
    ([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'),
  )

test.for([
  ['json', '["${v}", ${v}, <perl>vars.v</perl>]', JSON.parse],
  ['js', 'f(["${v}", ${v}, `<?= vars.v ?>`]) // ${v}', run],
  ['txt', '${v}\0${v}\0<perl>vars.v</perl>', (text) => text.split('\0')],
  ['csv', '${v},"${v}",<perl>vars.v</perl>', (row) => fieldsOf(row)],
])('any string is read back from a %s page', async ([type, page, read]) => {
  const property = fc.asyncProperty(anyString, async (v) => {
    const isFormula = type === 'csv' && /^(?:\s*[=+@-]|[\t\r])/.test(v) && !/^-\d+(?:\.\d+)?$/.test(v)
    const output = await renderString(page, { vars: { v }, filename: `a.${type}.psp` })
    expect(read(output)).toEqual(Array(3).fill(isFormula ? `'${v}` : v))
  })
  await fc.assert(property, { seed: 1, numRuns: 200 })
})
