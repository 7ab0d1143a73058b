import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { validation } from '../../../src/extensions/validate/index.ts'
import { serve } from '../../support/site.ts'

const ECHO = `
__PERL__
async function before(self) {
  const values = await self.validate(self.req.app.locals.schema)
  self.redirect({ json: { values, errors: self.fieldErrors } })
}`
const CHECK = `
__PERL__
async function before(self) {
  if (self.context.method === 'POST') await self.validate(self.req.app.locals.schema)
}`

const siteWith = (schema, files) =>
  serve(files, { chain: [validation()] }, { mount: (app, pages) => Object.assign(app.use(pages).locals, { schema }) })

/** Gives a function from a request to `{ values, errors }`. */
async function checker(schema) {
  const site = await siteWith(schema, { 'a.psp': ECHO, 'item/[id].psp': ECHO })
  return async (init, path = '/a') => JSON.parse(await site.text(path, init))
}

const standard = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } })
const failing = (...issues) => standard(() => ({ issues }))

/** The same schema with nothing to read but its issues, as another library's would be. */
const opaque = (schema) => standard((value) => schema['~standard'].validate(value))

const zodGroup = z.object({
  name: z.string(),
  tags: z.array(z.enum(['a', 'b', 'c'], 'No such tag')).max(2, 'Too many'),
})
const valibotGroup = v.object({
  name: v.string(),
  tags: v.pipe(v.array(v.picklist(['a', 'b', 'c'], 'No such tag')), v.maxLength(2, 'Too many')),
})

describe.each([
  ['Zod', zodGroup],
  ['Zod with a transform', zodGroup.transform((values) => values)],
  ['Valibot', valibotGroup],
  ['Zod, by its issues', opaque(zodGroup)],
  ['Valibot, by its issues', opaque(valibotGroup)],
])('repeated parameters with %s', (title, schema) => {
  test('reach a list, and a single field gets the last', async () => {
    const check = await checker(schema)
    expect((await check({ form: 'name=x&tags=a&tags=b' })).values).toEqual({ name: 'x', tags: ['a', 'b'] })
    expect((await check({ form: 'name=x&name=y&tags=a' })).values).toEqual({ name: 'y', tags: ['a'] })
    expect((await check({ form: 'name=x&tags=a&tags=b&tags=c' })).errors).toEqual({ tags: ['Too many'] })
    expect((await check({ form: 'name=x&tags=z' })).errors).toEqual({ 'tags.0': ['No such tag'] })
  })

  // Valibot's issue for a missing field does not say what was expected of it.
  if (title === 'Valibot, by its issues') return
  test('no ticked box is an empty list', async () => {
    const check = await checker(schema)
    expect((await check({ form: 'name=x&.cgifields=tags' })).values).toEqual({ name: 'x', tags: [] })
  })
})

describe('what the schema gets', () => {
  test.each([z.object({ tags: z.array(z.string()).optional() }), v.object({ tags: v.optional(v.array(v.string())) })])(
    'an optional list may be absent',
    async (schema) => {
      const check = await checker(schema)
      expect((await check({ form: '' })).values).toEqual({})
      expect((await check({ form: 'tags=a' })).values).toEqual({ tags: ['a'] })
    },
  )

  test('a field that takes either form loses no value', async () => {
    const tags = z.preprocess((value) => [value].flat(), z.array(z.string()).max(2, 'Too many'))
    const check = await checker(z.object({ tags }))
    expect((await check({ form: 'tags=a&tags=b' })).values).toEqual({ tags: ['a', 'b'] })
    expect((await check({ form: 'tags=a&tags=b&tags=c' })).errors).toEqual({ tags: ['Too many'] })
  })

  test('the route hides the body, and the body the query', async () => {
    const check = await checker(standard((value) => ({ value })))
    const { values } = await check({ form: 'id=2&id=3&a=form&b=1&b=2' }, '/item/7?id=1&a=query&b=0&c=1&c=2')
    expect(values).toEqual({ id: '7', a: 'form', b: ['1', '2'], c: ['1', '2'] })
    expect((await check({ form: 'id=7' }, '/item/7')).values).toEqual({ id: '7' })
  })

  test('JSON keeps its types, and cannot hide a parameter or set a prototype', async () => {
    const check = await checker(standard((value) => ({ value })))
    const json = { n: 1, on: false, none: null, list: [1], deep: { a: 1 } }
    expect((await check({ json }, '/a?q=1')).values).toEqual({ ...json, q: '1' })
    for (const id of [9, [9]]) expect((await check({ json: { id } }, '/item/7?id=7')).values).toEqual({ id: '7' })
    expect((await check({ json: [1, 2] })).values).toEqual([1, 2])
    const headers = { 'content-type': 'application/json' }
    expect(Object.keys((await check({ headers, body: '{"__proto__":{"admin":1},"a":1}' })).values)).toEqual(['a'])
  })

  test('JSON is not bent to fit a list', async () => {
    const check = await checker(zodGroup)
    for (const json of [{ name: 'x' }, { name: 'x', tags: 'a' }])
      expect(Object.keys((await check({ json })).errors)).toEqual(['tags'])
  })

  test.each([
    ['Zod', (isFree) => z.object({ user: z.string().refine(isFree, 'Taken'), tags: z.array(z.string()) })],
    [
      'Valibot',
      (isFree) =>
        v.objectAsync({ user: v.pipeAsync(v.string(), v.checkAsync(isFree, 'Taken')), tags: v.array(v.string()) }),
    ],
  ])('an async check in %s is awaited, and a list does not make it run again', async (title, make) => {
    let runs = 0
    const check = await checker(make(async (user) => ++runs > 0 && user !== 'root'))
    expect((await check({ form: 'user=root&tags=a&tags=b' })).errors).toEqual({ user: ['Taken'] })
    const usual = runs
    expect((await check({ form: 'user=ann&tags=a' })).values).toEqual({ user: 'ann', tags: ['a'] })
    expect(runs, title).toBe(2 * usual)
  })

  test('a second argument is checked in place of the request', async () => {
    const site = await siteWith(z.number(), { 'a.psp': '<? await self.validate(self.req.app.locals.schema, 5) ?>' })
    expect(await site.text('/a?x=1')).toBe('5')
  })
})

describe('a failure', () => {
  const age = z.object({ age: z.coerce.number('Give a number') })

  test('is 422, or 200 on a partial request, and keeps what was typed', async () => {
    const site = await siteWith(age, { 'a.psp': `<textfield name="age"><field_error name="age">${CHECK}` })
    for (const [headers, status] of [
      [{}, 422],
      [{ 'hx-request': 'true' }, 200],
      [{ 'hx-request': 'true', 'hx-boosted': 'true' }, 422],
    ]) {
      const response = await site.get('/a', { form: 'age=old', headers })
      expect(response.status).toBe(status)
      expect(response.text).toMatch(/<input(?=[^>]* value="old")[^>]* aria-invalid="true"/)
      expect(response.text).toContain('<small class="field-error">Give a number</small>')
    }
    for (const init of [{}, { form: 'age=7' }]) {
      const response = await site.get('/a', init)
      expect(response.status).toBe(200)
      expect(response.text).not.toMatch(/small|aria/)
    }
  })

  test.each([
    '<textfield name="x">',
    '<password_field name="x">',
    '<textarea name="x"></textarea>',
    '<filefield name="x">',
    '<checkbox name="x">',
    '<checkbox_group name="x" values="@{qw(a)}">',
    '<radio_group name="x" values="@{qw(a)}">',
    '<popup_menu name="x" values="@{qw(a b)}">',
    '<scrolling_list name="x" values="@{qw(a b)}" multiple>',
  ])('marks %s, and no other control', async (control) => {
    const page = `${control}|<textfield name="xx"><hidden name="x" value="1"><submit name="x">${CHECK}`
    const site = await siteWith(failing({ message: 'No', path: [{ key: 'x' }, 0] }), { 'a.psp': page })
    const [marked, others] = (await site.text('/a', { form: '' })).split('|')
    expect(marked.match(/ aria-invalid="true"/g)).toHaveLength(1)
    expect(others).not.toContain('aria')
  })

  test("shows a field's first message and all that have no field, as text", async () => {
    const schema = failing(
      { message: '<b>${x}</b>', path: ['a', 'b'] },
      { message: 'Second', path: ['a', 'b'] },
      { message: 'One' },
      { message: 'Two', path: [] },
    )
    const page = `<field_error name="a.b" id="e" class="bad">|<field_error>|<field_error name="constructor">|${CHECK}`
    const site = await siteWith(schema, { 'a.psp': page })
    expect((await site.text('/a', { form: '' })).trim()).toBe(
      '<small class="bad" id="e">&lt;b&gt;${x}&lt;/b&gt;</small>|<small class="field-error">One<br>Two</small>||',
    )
  })

  test('can be added by code', async () => {
    const site = await siteWith(age, {
      'a.psp': `<?js self.addFieldError('user', 'Taken') ?><field_error name="user">`,
    })
    expect(await site.get('/a')).toMatchObject({ status: 422, text: '<small class="field-error">Taken</small>' })
  })

  test('in an API is 422 with the messages that the handler returns', async () => {
    const site = await siteWith(z.object({ n: z.number('No number') }), {
      'a.psp': `<api pattern="/add" handler="add">
__PERL__
const add = async (self) => (await self.validate(self.req.app.locals.schema)) ?? { errors: self.fieldErrors }`,
    })
    expect(await site.get('/a/add', { json: { n: 1 } })).toMatchObject({ status: 200, text: '{"n":1}' })
    expect(await site.get('/a/add', { json: { n: '1' } })).toMatchObject({
      status: 422,
      text: '{"errors":{"n":["No number"]}}',
    })
  })

  test('is never kept for the next visitor', async () => {
    const site = await siteWith(age, {
      'a.psp': `<start_html static><textfield name="age"><field_error name="age">${CHECK}`,
    })
    await site.get('/a', { form: 'age=old' })
    const next = await site.get('/a')
    expect(next.status).toBe(200)
    expect(next.text).not.toMatch(/small|aria|old/)
  })
})

describe('misuse', () => {
  test.each([[undefined], [{ age: z.number() }], [standard(() => undefined)], [standard(() => ({}))]])(
    'what is no schema is an error at the page',
    async (schema) => {
      const site = await siteWith(schema, { 'a.psp': ECHO })
      expect((await site.get('/a')).status).toBe(500)
      expect(site.errors).toMatchObject([{ code: 'not-a-schema', file: expect.stringMatching(/a\.psp$/) }])
    },
  )

  test('a schema given to validation() is refused', () => {
    expect(() => validation(zodGroup)).toThrow('takes no options')
  })
})
