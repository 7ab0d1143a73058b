import fc from 'fast-check'
import { parseFragment } from 'parse5'
import { expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'

const PIECES = [
  ...'<b> </p> &amp; &#x3c; ${v} %27 %2527 javascript: */ </script>'.split(' '),
  ...'<>&"\'`\\/=;:?#%, \na',
]
const anyString = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 5 }, fc.fullUnicode()), { maxLength: 6 })
  .map((parts) => parts.join('').replaceAll('\0', ''))

const COMPONENTS = {
  '_ui/text.psp': '<props v><p>[${v}]</p>',
  '_ui/title.psp': '<props v><p title="${v}"></p>',
  '_ui/query.psp': '<props v><a href="/find?q=${v}"></a>',
  '_ui/code.psp': '<props v><p onclick="f(${v})"></p>',
  '_ui/link.psp': '<props href><a href="${href}"></a>',
  '_ui/any.psp': '<a ...${attrs}></a>',
  '_ui/outer.psp': '<ui:any ...${attrs}/>',
  '_ui/copy.psp': '<ui:outer ...${{ ...attrs }}/>',
  '_ui/toprop.psp': '<ui:title ...${attrs}/>',
  '_ui/slot.psp': '<p>[<slot/>]</p>',
  '_ui/forward.psp': '<ui:slot><slot/></ui:slot>',
  '_ui/param.psp': '<props v><slot param="${v}"/>',
  '_ui/field.psp': '<textfield ...${attrs}>',
}

const attribute = (name) => (element) => element.attrs.find((each) => each.name === name).value
const text = (element) => element.childNodes[0].value.slice(1, -1)
const query = (name) => (element) => new URL(attribute(name)(element), 'http://site.test').searchParams.get('q')
const argument = (element) => new Function('f', `return ${attribute('onclick')(element)}`)((value) => value)
const inside = (read) => (element) => read(element).slice(1, -1)

test.for([
  ['<ui:text v="${v}"/>', text],
  ['<ui:text v="(${v})"/>', inside(text)],
  ['<ui:title v="${v}"/>', attribute('title')],
  ['<ui:query v="${v}"/>', query('href')],
  ['<ui:code v="${v}"/>', argument],
  ['<ui:link href="/find?q=${v}"/>', query('href')],
  ['<ui:any title="(${v})"/>', inside(attribute('title'))],
  ['<ui:any hx-get="/find?q=${v}"/>', query('hx-get')],
  ['<ui:outer href="/find?q=${v}"/>', query('href')],
  ['<ui:copy onclick="f(${v})"/>', argument],
  ['<ui:toprop v="(${v})"/>', inside(attribute('title'))],
  ['<ui:copy ...${{ title: v }}/>', attribute('title')],
  ['<ui:title ...${{ v }}/>', attribute('title')],
  ['<p ...${{ title: v }}></p>', attribute('title')],
  ['<p class="(" ...${{ class: `a${v}b` }}></p>', (element) => attribute('class')(element).slice(3, -1)],
  ['<ui:field name="n" value="${v}"/>', attribute('value')],
  ['<ui:field name="n" placeholder="(${v})"/>', inside(attribute('placeholder'))],
  ['<ui:slot>${v}</ui:slot>', text],
  ['<ui:forward>${v}</ui:forward>', text],
  ['<ui:param v="${v}"><fill as="it"><a href="/find?q=${it}"></a></fill></ui:param>', query('href')],
])('any string is escaped exactly once in %s', async ([page, read]) => {
  const { root } = folderWith(COMPONENTS)
  const elementsOf = async (v) => parseFragment(await renderString(page, { root, vars: { v } })).childNodes
  const shapeOf = (nodes) =>
    nodes.map(({ nodeName, attrs, childNodes }) => [nodeName, attrs?.map(({ name }) => name), childNodes?.length])
  const shape = shapeOf(await elementsOf('a'))
  const property = fc.asyncProperty(anyString, async (v) => {
    const elements = await elementsOf(v)
    expect([shapeOf(elements), read(elements[0])]).toEqual([shape, v])
  })
  await fc.assert(property, { seed: 7, numRuns: 100 })
})
