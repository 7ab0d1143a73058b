import express from 'express'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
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

const orderIn = (z) =>
  z.object({
    ship: z.object({ town: z.string('No town').min(1, 'No town'), days: z.array(z.string()) }),
    rows: z.array(z.object({ sku: z.string().min(1, 'No sku'), count: z.coerce.number().optional() })),
    bill: z.object({ town: z.string() }).optional(),
  })
const valibotOrder = v.object({
  ship: v.object({ town: v.pipe(v.string(), v.nonEmpty('No town')), days: v.array(v.string()) }),
  rows: v.array(
    v.object({ sku: v.pipe(v.string(), v.nonEmpty('No sku')), count: v.optional(v.pipe(v.string(), v.toNumber())) }),
  ),
  bill: v.optional(v.object({ town: v.string() })),
})

describe.each([
  ['Zod', orderIn(z)],
  ['Zod 3', orderIn(z3).refine(() => true)],
  ['Valibot', valibotOrder],
])('nested fields with %s', (_, schema) => {
  test('are built from dots and brackets, with rows in order and without gaps', async () => {
    const check = await checker(schema)
    const form =
      'ship.town=Bergen&ship[days][]=mon&rows[999999999][sku]=b&rows[2].sku=a&rows.2.count=3&rows[999999999][count]='
    expect((await check({ form })).values).toEqual({
      ship: { town: 'Bergen', days: ['mon'] },
      rows: [{ sku: 'a', count: 3 }, { sku: 'b' }],
    })
    expect((await check({ form: 'ship[town]=Oslo' })).values).toEqual({ ship: { town: 'Oslo', days: [] }, rows: [] })
    expect(Object.keys((await check({ form: '' })).errors)).toEqual(['ship.town'])
  })

  test('show their messages at the fields that were sent', async () => {
    const names = ['ship[town]', 'ship.town', 'rows[1][sku]', 'rows[7][sku]', 'rows[0][sku]']
    const page = names.map((name) => `<textfield name="${name}"><field_error name="${name}">`).join('|') + CHECK
    const site = await siteWith(schema, { 'a.psp': page })
    const parts = (await site.text('/a', { form: 'ship[town]=&rows[1][sku]=a&rows[7][sku]=' })).split('|')
    const messages = parts.map((part) => /aria-invalid.*>(No \w+)</.exec(part)?.[1])
    expect(messages).toEqual(['No town', 'No town', undefined, 'No sku', undefined])
  })

  test("are the same behind the host's extended parser", async () => {
    const mount = (app, pages) =>
      Object.assign(app.use(express.urlencoded({ extended: true }), pages).locals, { schema })
    const site = await serve({ 'a.psp': ECHO }, { chain: [validation()] }, { mount })
    const { values } = JSON.parse(await site.text('/a', { form: 'ship[town]=a&ship[days][]=b&rows[0][sku]=c' }))
    expect(values).toEqual({ ship: { town: 'a', days: ['b'] }, rows: [{ sku: 'c' }] })
  })
})

describe('nesting', () => {
  const tree = z.object({ name: z.string(), parts: z.lazy(() => z.array(tree)) })
  const pay = z.discriminatedUnion('by', [
    z.object({ by: z.literal('card'), card: z.object({ number: z.string() }) }),
    z.strictObject({ by: z.literal('cash') }),
  ])
  test.for([
    [
      z.looseObject({ 'a.b': z.string(), c: z.string() }),
      'a.b=1&c=2&c.d=3&e[f]=4',
      { 'a.b': '1', c: '2', 'c.d': '3', 'e[f]': '4' },
    ],
    [z.object({ n: z.record(z.string(), z.coerce.number()) }), 'n[7]=1&n[a.b]=2&n[c]=', { n: { 7: 1, 'a.b': 2 } }],
    [v.object({ n: v.record(v.string(), v.any()) }), 'n[__proto__][x]=1&n.a.b=2', { n: { a: { b: '2' } } }],
    [z.object({ at: z.tuple([z.coerce.number().optional(), z.string()]) }), 'at[1]=b&at[0]=', { at: [null, 'b'] }],
    [tree, 'name=a&parts[0][name]=b', { name: 'a', parts: [{ name: 'b', parts: [] }] }],
    [pay, 'by=card&card.number=1', { by: 'card', card: { number: '1' } }],
    [pay, 'by=cash', { by: 'cash' }],
    [opaque(z.strictObject({ a: z.array(z.object({ b: z.string() })) })), 'a[0][b]=1', { a: [{ b: '1' }] }],
  ])('case %#', async ([schema, form, values]) => {
    expect(await (await checker(schema))({ form })).toEqual({ values, errors: {} })
  })

  test.for(['parts[][name]=a', `parts${'[0][parts]'.repeat(20)}=a`])('refuses %s', async (form) => {
    const site = await siteWith(tree, { 'a.psp': ECHO })
    expect((await site.get('/a', { form })).status).toBe(400)
  })
})

describe('a blank field', () => {
  test.for([
    z.coerce.number(),
    z.coerce.date(),
    z.coerce.bigint(),
    z.iso.date(),
    z.string().transform(Number),
    z.preprocess((text) => Number(text), z.number()),
    z.string().pipe(z.coerce.number()),
    v.pipe(v.string(), v.transform(Number)),
    v.pipe(
      v.string(),
      v.transform((text) => new Date(text)),
      v.date(),
    ),
    v.pipe(v.string(), v.isoDate()),
  ])('is absent for a number or a date: case %#', async (field) => {
    const { object, optional, array } = field._zod ? z : v
    const check = await checker(object({ a: field, b: optional(field), c: array(field) }))
    expect(Object.keys((await check({ form: 'a=&b=+&c=&c=' })).errors)).toEqual(['a'])
  })

  test('stays where the schema takes text, or handles blanks itself', async () => {
    const own = z.preprocess((text) => (text === '' ? null : Number(text)), z.number().nullable())
    const check = await checker(z.object({ a: z.string(), b: z.literal('').or(z.coerce.number()), c: own }))
    expect((await check({ form: 'a=&b=&c=' })).values).toEqual({ a: '', b: '', c: null })
  })
})

test.for([
  z.object({ days: z.array(z.string()).default(['mon']), on: z.string().optional() }),
  v.object({ days: v.optional(v.array(v.string()), ['mon']), on: v.optional(v.string()) }),
])('a cleared group is empty, whatever the default or the query says: case %#', async (schema) => {
  const check = await checker(schema)
  for (const form of ['.cgifields=days&.cgifields=on', '.cgifields=days[]'])
    expect((await check({ form })).values).toEqual({ days: [] })
  expect((await check({ form: '.cgifields=days' }, '/a?days=tue')).values).toEqual({ days: [] })
  expect((await check({ form: '' })).values).toEqual({ days: ['mon'] })
})

describe('a failure', () => {
  const age = z.object({ age: z.coerce.number('Give a number') })

  test('is 422, or 200 on a partial request or a boosted form, and keeps what was typed', async () => {
    const site = await siteWith(age, { 'a.psp': `<textfield name="age"><field_error name="age">${CHECK}` })
    for (const [headers, status] of [
      [{}, 422],
      [{ 'hx-request': 'true' }, 200],
      [{ 'hx-request': 'true', 'hx-boosted': 'true' }, 200],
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
