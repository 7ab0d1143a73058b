import multer from 'multer'
import { describe, expect, test } from 'vitest'
import { EXPRESSES, formData } from '../support/server.ts'
import { serve } from '../support/site.ts'

const PAGE = `<api pattern="/" perl>
  ({ listed: Object.keys(self.form), last: params[params.ask], all: self.multiParam(params.ask) })</api>`

describe.for(EXPRESSES)('%s', ([, express]) => {
  describe.for([
    ['no parser', (_req, _res, next) => next(), (pairs) => new URLSearchParams(pairs)],
    ['the simple parser', express.urlencoded({ extended: false }), (pairs) => new URLSearchParams(pairs)],
    ['the extended parser', express.urlencoded({ extended: true }), (pairs) => new URLSearchParams(pairs)],
    ['multer', multer().none(), (pairs) => formData(...pairs)],
  ])('behind %s', ([, parser, encode]) => {
    test('a field is found by the name that it was sent under', async () => {
      const site = await serve(
        { 'a.psp': PAGE },
        {},
        { framework: express, mount: (app, pages) => app.use(parser, pages) },
      )
      async function ask(name, sent) {
        const body = encode([...new URLSearchParams(sent)])
        return (await fetch(`${site.url}/a?ask=${name}`, { method: 'POST', body })).json()
      }
      expect(await ask('a', 'a=1&a=2')).toEqual({ listed: ['a'], last: '2', all: ['1', '2'] })
      expect(await ask('a[]', 'a[]=1')).toEqual({ listed: ['a[]'], last: '1', all: ['1'] })
      expect(await ask('a[]', 'a[]=1&a[]=2')).toMatchObject({ last: '2', all: ['1', '2'] })
      expect(await ask('a[]', 'a[]=1&a[]=2&.cgifields=a[]')).toEqual({ listed: ['a[]'], last: '2', all: ['1', '2'] })
      expect(await ask('a[0]', 'a[0]=1&a[1]=2')).toMatchObject({ last: '1', all: ['1'] })
      expect(await ask('a[b][]', 'a[b][]=1&a[b][]=2')).toMatchObject({ last: '2', all: ['1', '2'] })
      expect(await ask('r[1][sku]', 'r[0][sku]=x&r[1][sku]=y')).toEqual({
        listed: ['r[0][sku]', 'r[1][sku]'],
        last: 'y',
        all: ['y'],
      })
    })
  })
})
