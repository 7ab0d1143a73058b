import { expect, test } from 'vitest'
import { eventually } from '../support/server.ts'
import { serve } from '../support/site.ts'

test.for(['/page', '/static', '/go', '/docs', '/a.txt'])('the host can read what was sent for %s', async (path) => {
  let seen
  const site = await serve(
    {
      'page.psp': 'a',
      'static.psp': '<start_html static>',
      'go.psp': '<? self.redirect("/") ?>',
      'docs/index.psp': '',
      'a.txt': 'a',
    },
    {},
    {
      mount: (app, pages) =>
        app.disable('x-powered-by').use((req, res, next) => {
          res.on('finish', () => {
            seen = Object.entries(res.getHeaders()).map(([name, value]) => [name, String(value)])
          })
          pages(req, res, next)
        }),
    },
  )
  const { date, connection, ...sent } = (await site.get(path)).headers
  expect(sent).toHaveProperty('content-length')
  await eventually(() => expect(Object.fromEntries(seen)).toEqual(sent))
})
