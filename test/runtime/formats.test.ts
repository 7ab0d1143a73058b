import { expect, onTestFinished, test, vi } from 'vitest'
import { i18n } from '../../src/extensions/i18n/index.ts'
import { formatDate, formatNumber } from '../../src/runtime/self/formats.ts'
import { serve } from '../support/site.ts'

const TIME = { dateStyle: 'short', timeStyle: 'short' }

test.for([
  [new Date('2030-01-15T23:30Z'), TIME, '15/01/2030, 23:30'],
  [0, undefined, '01/01/1970'],
  ['2030-01-15 23:30:00', { ...TIME, timeZone: undefined }, '15/01/2030, 23:30'],
  ['2030-01-15 23:30:00.123456+02', TIME, '15/01/2030, 21:30'],
  ['2030-01-15T23:30-05:30', TIME, '16/01/2030, 05:00'],
  ['2030-01-15T23:30:00.000Z', { ...TIME, timeZone: 'Europe/Oslo' }, '16/01/2030, 00:30'],
  ['2030-01-15', { timeZone: 'America/New_York' }, '15/01/2030'],
  [null, undefined, ''],
])("the date %j does not depend on the machine's zone", ([date, options, text]) => {
  vi.stubEnv('TZ', 'Asia/Tokyo')
  onTestFinished(() => vi.unstubAllEnvs())
  expect(formatDate(date, 'en-GB', options)).toBe(text)
})

test.for([
  [0, '0'],
  [12345678901234567891n, '12,345,678,901,234,567,891'],
  ['12345678901234567891.25', '12,345,678,901,234,567,891.25'],
  [undefined, ''],
])('the number %s', ([number, text]) => expect(formatNumber(number, undefined)).toBe(text))

test('what is no date or number is an error', () => {
  for (const date of ['soon', '7', '2030-02-31', '2030-01-15 25:00', new Date(Number.NaN), {}, true])
    expect(() => formatDate(date, 'en')).toThrow('The date of `formatDate()`')
  for (const number of ['1,5', ' ', {}, true]) expect(() => formatNumber(number, 'en')).toThrow('`formatNumber()`')
  expect(() => formatDate(0, 'en', 'long')).toThrow('The options')
})

test("both follow the request's language, in static output too, and are English without one", async () => {
  const files = { 'a.psp': '<start_html static><? self.formatDate(864e5) ?> <? self.format_number(1234.5) ?>' }
  const ask = (site, language) => site.text('/a', { headers: { 'accept-language': language } })
  const site = await serve(files, { chain: [i18n({ languages: ['en-x', 'de'] })] })
  expect(await ask(site, 'de')).toContain('2.1.1970 1.234,5')
  expect(await ask(site, 'fr')).toContain('1/2/1970 1,234.5')
  expect(await ask(await serve(files), 'de')).toContain('1/2/1970 1,234.5')
})
