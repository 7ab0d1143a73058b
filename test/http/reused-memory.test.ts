// A page is written in memory that the next request uses again. No visitor may get another's bytes.
import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { ResponseArena } from '../../src/html/arena.ts'
import { Output } from '../../src/html/output.ts'
import { serve } from '../support/site.ts'

const ROWS = '<block each="${Array(Number(params.rows)).fill(params.mark.repeat(1000))}" as="row">${row}</block>'
const FILES = {
  'flat.psp': ROWS,
  '_layout.psp':
    '<body><? await new Promise((go) => setImmediate(go)) ?>+{mark}<block name="body"></block>+{mark}</body>',
  'framed.psp': `<start_html template="_layout.psp">${ROWS}`,
}

/** The different marks in a page, and how many there are in all. */
function marksIn(page) {
  const marks = page.replace(/<title>.*<\/title>|<[^>]*>|\s/g, '')
  return [[...new Set(marks)].join(''), marks.length]
}

async function overwrite(server) {
  for (const rows of [1, 300]) await server.text(`/framed?mark=z&rows=${rows}`)
}

test('a released arena gives its slabs to the next', () => {
  const [first, second] = [new ResponseArena(), new ResponseArena()].map((arena) => {
    const output = new Output(arena)
    output.escaped('text')
    arena.release()
    return output.toBuffer().buffer
  })
  expect(second).toBe(first)
})

test('pages of all sizes that overlap in time each arrive whole', async () => {
  const server = await serve(FILES)
  const visits = [...'abcdefghijklmnopqrstuvwx'].map(async (mark, index) => {
    for (const rows of [1, 17, 66, 200, 3]) {
      const page = await server.text(`/${index % 2 ? 'framed' : 'flat'}?mark=${mark}&rows=${rows}`)
      expect(marksIn(page)).toEqual([mark, rows * 1000 + (index % 2) * 2])
    }
  })
  await Promise.all(visits)
})

test('a slow visitor gets their own page', async () => {
  const server = await serve(FILES)
  const [response] = await once(get(`${server.url}/flat?mark=a&rows=20000`), 'response')
  await server.text('/flat?mark=z&rows=20000')
  expect(marksIn(await text(response))).toEqual(['a', 20_000_000])
})

test.for(['flat', 'framed'])('middleware that wraps `end` gets all of a %s page, and may keep it', async (page) => {
  const kept = []
  const keep = (_req, res, next) => {
    const { end } = res
    res.end = (chunk) => end.call(res, chunk, () => kept.push(chunk))
    next()
  }
  const server = await serve(FILES, {}, { mount: (app, pages) => app.use('/kept', keep, pages).use(pages) })
  const sent = []
  for (const rows of [1, 200]) sent.push(await server.text(`/kept/${page}?mark=a&rows=${rows}`))
  await overwrite(server)
  expect(sent.map((each) => marksIn(each)[0])).toEqual(['a', 'a'])
  expect(kept.map(String)).toEqual(sent)
})

test('markup that code holds outlives its request', async () => {
  const server = await serve({
    ...FILES,
    'held.psp': `<perl handler="once"><b>+{mark}</b></perl><script server>
      let held
      const once = (self) => (held ??= self.render())
    </script>`,
  })
  await server.text('/held?mark=a')
  await overwrite(server)
  expect((await server.text('/held?mark=b')).trim()).toBe('<b>a</b>')
})

test('code that prints after its page has gone changes no other page', async () => {
  const server = await serve({
    ...FILES,
    'late.psp': `early<script server>
      const load = (self) => { globalThis.printLate = () => self.print('late') }
    </script>`,
    'next.psp': 'first<? globalThis.printLate() ?>second',
  })
  await server.text('/late')
  expect((await server.text('/next')).trim()).toBe('firstsecond')
})
