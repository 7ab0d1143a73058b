import { expect, test } from 'vitest'
import { staticPages } from '../../src/index.ts'
import { serve } from '../support/site.ts'

test.each(['/missing', '/a'])('_404.psp has a status and a message, and is never kept: %s', async (path) => {
  const site = await serve(
    { '_404.psp': '${status} ${message} <? ++renders ?>\n__PERL__\nlet renders = 0', 'a.psp': '<? self.notFound() ?>' },
    { chain: [staticPages()] },
  )
  for (const count of [1, 2]) {
    const { status, text } = await site.get(path)
    expect([status, text.trim()]).toEqual([404, `404 Not Found ${count}`])
  }
})

test.each([
  [500, undefined],
  [503, '5'],
  [429, '5'],
])('after err() with %i, a header that the page set is %s', async (status, header) => {
  const site = await serve({ 'a.psp': `<? self.header('Retry-After', '5') ?><? err('no', ${status}) ?>` })
  const response = await site.get('/a')
  expect([response.status, response.headers['retry-after']]).toEqual([status, header])
})
