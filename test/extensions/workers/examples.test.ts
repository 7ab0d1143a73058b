import { join } from 'node:path'
import { expect, test } from 'vitest'
import { workers } from '../../../src/extensions/workers/index.ts'
import { serve } from '../../support/site.ts'
import { soon } from './support.ts'

const cwd = join(import.meta.dirname, '../../../examples/workers')

test('the Python example', async () => {
  const site = await serve(
    {
      'a.psp': '<perl handler="stats::top" param="2">${word}: ${count};</perl>',
      'b.psp': '<perl handler="stats::nil"/>',
    },
    { chain: [workers({ stats: { command: ['python3', 'stats.py'], cwd } })] },
  )
  expect(await site.get('/a')).toMatchObject({ status: 400, text: expect.stringContaining('Give some text') })
  expect((await site.get('/b')).status).toBe(500)
  await soon(() => site.errors.find(({ code }) => code === 'worker-stderr')?.message).toContain('Traceback')
  expect(await site.text('/a', { form: { text: 'Thé, thé, THÉ: to be or to' } })).toBe('thé: 3;to: 2;')
})

test('the Perl example', async () => {
  const site = await serve(
    {
      'prices.psp': '<perl handler="Shop::Cart::prices">${item}: ${price};</perl>',
      'total.psp': '<perl handler="Shop::Cart::total" param="€"/>',
      'nil.psp': '<perl handler="Shop::Cart::nil"/>',
    },
    { chain: [workers({ Shop: { command: ['perl', '-Ilib', 'worker.pl', 'Shop'], cwd, watch: ['lib/Shop'] } })] },
  )
  expect(await site.get('/nil')).toMatchObject({ status: 500, text: expect.stringContaining('has no sub nil') })
  expect(await site.get('/total?item=th%C3%A9')).toMatchObject({
    status: 404,
    text: expect.stringContaining('We do not sell thé'),
  })
  expect(await site.text('/prices')).toBe('coffee: 7.25;tea: 4.50;')
  expect(await site.text('/total?item=tea&count=3')).toBe('13.50 €')
  expect(site.errors.map(({ code }) => code)).toEqual(['raised', 'raised'])
})
