import { expect, test } from 'vitest'
import { onBothDatabases } from './support.ts'

const FIELDS = ['name', 'kind', 'price', 'stock', 'active', 'day', 'at']

const names = ({ rows }) => rows.map(({ name }) => name)

onBothDatabases((database) => {
  const schema = `
    create table kinds (code text primary key); insert into kinds values ('fruit'), ('tool');
    create table items (id ${database.serial}, name varchar(12) not null unique, kind text references kinds,
      price numeric(8, 2) check (price >= 0), stock integer not null default 3, active boolean not null default true,
      day date, at timestamptz, secret text default 'hidden', owner text default 'ann');
    insert into items (name, kind, price, owner) values ('Äpfel', 'fruit', 2.5, 'ann'), ('pear', 'fruit', 10, 'ann'),
      ('50% saw', 'tool', null, 'bob'), ('a_b*[c]\\?', 'tool', 2.5, 'bob'), ('red pear', 'fruit', 1, 'ann');
    create table pairs (a integer, b text, "order" integer, extra jsonb, primary key (a, b))`

  async function shop(options = {}, files = undefined) {
    const site = await database.site(schema, { files })
    const items = (self) => self.recordset('items', { key: 'id', fields: FIELDS, ...options })
    return {
      ...site,
      items,
      search: (query) => site.run((self) => items(self).search(), { query }),
      call: (method, init, values) => site.run((self) => items(self)[method](values), init),
      all: () => site.run(({ sql }) => sql`select * from items order by id`),
    }
  }

  test('filters by listed fields only, and shows only those', async () => {
    const { search } = await shop()
    const { rows } = await search('name=pear')
    expect(rows).toEqual([
      { id: 2, name: 'pear', kind: 'fruit', price: 10, stock: 3, active: true, day: null, at: null },
    ])
    expect(names(await search('kind=fruit&price=2.50&active=on'))).toEqual(['Äpfel'])
    expect(names(await search('price=1&price=10'))).toEqual(['pear', 'red pear'])
    expect((await search('secret=x&owner=bob&id=1&price=&kind=&__proto__=1')).total).toBe(5)
    expect(await search("name=x'+or+'1'='1")).toMatchObject({ rows: [], total: 0, page: 1, pages: 1 })
    for (const query of ['price=cheap', 'stock=1.5', 'name=%00', 'q=%00', `q=${'x'.repeat(201)}`])
      await expect(search(query), query).rejects.toMatchObject({ status: 400 })
  })

  test('q finds every word in any case, with no wildcards', async () => {
    const { search } = await shop()
    const found = async (q) => names(await search(String(new URLSearchParams({ q }))))
    expect(await found('äPF')).toEqual(['Äpfel'])
    expect(await found(' PEAR  fruit red')).toEqual(['red pear'])
    expect(await found('%')).toEqual(['50% saw'])
    for (const q of ['_', '*', '[', ']', '[c]', '\\', '?']) expect(await found(q), q).toEqual(['a_b*[c]\\?'])
    for (const q of ['hidden', 'p_ar', 'p?ar', '[^x]', "'"]) expect(await found(q), q).toEqual([])
  })

  test('sorts by listed names only, with nulls last and the key for ties', async () => {
    const { search } = await shop({ sort: '-id' })
    const order = async (sort) => (await search(`sort=${encodeURIComponent(sort)}`)).rows.map(({ id }) => id)
    expect(await order('price')).toEqual([5, 1, 4, 2, 3])
    expect(await order('-price')).toEqual([2, 1, 4, 5, 3])
    expect(await order('-kind,price')).toEqual([4, 3, 5, 1, 2])
    for (const sort of ['', 'owner', 'price; drop table items', '1', '--price'])
      expect(await order(sort)).toEqual([5, 4, 3, 2, 1])
  })

  test('pages, with links that keep the search', async () => {
    const { search } = await shop({ pageSize: 1 })
    const kept = '?tab=a%26b&kind=fruit&q=e&sort=price'
    expect(await search('page=2&sort=price&q=e&kind=fruit&tab=a%26b')).toMatchObject({
      rows: [{ name: 'Äpfel' }],
      total: 3,
      page: 2,
      pages: 3,
      sort: 'price',
      previous: `${kept}&page=1`,
      next: `${kept}&page=3`,
      pager: [1, 2, 3].map((page) => ({ page, href: `${kept}&page=${page}`, current: page === 2 })),
      sortLinks: { price: kept.replace('=price', '=-price'), name: kept.replace('=price', '=name') },
    })
    for (const page of ['0', '-1', 'x', '1.5'])
      expect(await search(`page=${page}`)).toMatchObject({ page: 1, previous: null })
    expect(await search(`page=${'9'.repeat(400)}`)).toMatchObject({ page: 5, next: null, rows: [{ id: 5 }] })
  })

  test("a route's value is a filter that the query cannot widen", async () => {
    const site = await shop({}, { '[kind].psp': '<perl handler="job"/>' })
    const result = await site.run((self) => site.items(self).search(), { path: '/tool', query: 'kind=fruit' })
    expect(result.rows.map(({ id }) => id)).toEqual([3, 4])
  })

  test('inserts the listed fields, with defaults for what is empty', async () => {
    const { call, all } = await shop()
    const form = {
      id: 99,
      name: 'fig',
      price: ' 1.50 ',
      stock: '',
      day: '2030-02-28',
      at: '2030-01-02T03:04',
      secret: 'x',
    }
    const at = new Date('2030-01-02T03:04Z')
    const row = { id: 6, name: 'fig', kind: null, price: 1.5, stock: 3, active: false, day: '2030-02-28', at }
    expect(await call('insert', { form, query: 'kind=tool' })).toEqual(row)
    expect((await all()).at(-1)).toEqual({ ...row, secret: 'hidden', owner: 'ann' })
  })

  test('updates what is sent, and a checkbox that a form leaves out', async () => {
    const { call, all } = await shop({ fields: [...FIELDS, 'id'], readOnly: ['owner'] })
    const before = await all()
    const update = (init) => call('update', { query: 'id=2', ...init })
    expect(await update({ json: { stock: 7, kind: null } })).toMatchObject({
      stock: 7,
      kind: null,
      active: true,
      price: 10,
    })
    expect(await update({ form: { stock: 8 }, method: 'PATCH' })).toMatchObject({ stock: 8, active: true })
    expect(await update({ form: { price: '', owner: 'x' } })).toMatchObject({
      name: 'pear',
      price: null,
      active: false,
      owner: 'ann',
    })
    expect(await update({ form: { active: 'on' } })).toMatchObject({ active: true })
    expect(await update({ json: { active: false } })).toMatchObject({ active: false })
    expect((await all()).toSpliced(1, 1)).toEqual(before.toSpliced(1, 1))
  })

  test("the author's values stand in for the request's, under the same list", async () => {
    const { call, all } = await shop()
    const values = { price: 4.25, day: new Date('2031-05-06'), secret: 'x' }
    const row = await call('update', { form: { id: 1, name: 'other' } }, values)
    expect(row).toMatchObject({ id: 1, name: 'Äpfel', price: 4.25, day: '2031-05-06', active: true })
    expect((await all())[0].secret).toBe('hidden')
    expect(names(await call('search', { query: 'q=saw' }, { price: [1, 10], sort: '-price' }))).toEqual([
      'pear',
      'red pear',
    ])
  })

  test('finds and removes by key', async () => {
    const { call, all } = await shop()
    expect(await call('find', { query: 'id=2' })).toMatchObject({ name: 'pear' })
    for (const query of ['', 'id=9', 'id=x', 'id=99999999999']) expect(await call('find', { query })).toBeUndefined()
    expect(await call('remove', { method: 'DELETE', query: 'id=2' })).toMatchObject({ name: 'pear' })
    expect((await all()).map(({ id }) => id)).toEqual([1, 3, 4, 5])
  })

  test("the visitor's mistakes are 4xx and change nothing", async () => {
    const { call, all, run, send, items } = await shop()
    const before = await all()
    const mistakes = [
      ['update', { form: { name: 'x' } }, 400, /`id` is missing/],
      ['update', { form: { id: ' ', name: 'x' } }, 400, /`id` is missing/],
      ['remove', { form: { kind: 'fruit' } }, 400, /`id` is missing/],
      ['remove', { form: { id: '1 or 1=1' } }, 400, /`id` must be a whole number/],
      ['update', { json: { id: 1, secret: 'x' } }, 400, /no field/],
      ['update', { form: { id: 9, name: 'x' } }, 404, /no such record/],
      ['remove', { form: { id: 9 } }, 404, /no such record/],
      ['insert', { query: 'name=x' }, 405, /GET request/],
      ['update', { query: 'id=1&name=x' }, 405, /GET request/],
      ['remove', { query: 'id=1', method: 'HEAD' }, 405, /HEAD request/],
      ['insert', { form: { name: 'pear' } }, 409, /^Another record has the same `name`$/],
      ['insert', { form: { name: 'x', kind: 'none' } }, 409, /refers to one that is missing/],
      ['insert', { form: { price: 1 } }, 422, /^`name` must be given$/],
      ['update', { form: { id: 1, stock: '' } }, 422, /^`stock` must be given$/],
      ['update', { form: { id: 1, price: -1 } }, 422, /^A value is not allowed$/],
      ['update', { form: { id: 1, price: '0x10' } }, 422, /`price` must be a number/],
      ['update', { form: { id: 1, price: '1e999' } }, 422, /`price` must be a number/],
      ['update', { form: { id: 1, stock: '9'.repeat(19) } }, 422, /`stock` must be a whole number/],
      ['update', { form: { id: 1, active: 'maybe' } }, 422, /`active` must be on or off/],
      ['update', { form: { id: 1, day: '2030-02-30' } }, 422, /`day` must be a date/],
      ['update', { form: { id: 1, at: '2030-01-01T25:00' } }, 422, /`at` must be a time/],
      ['update', { form: { id: 1, name: 'x'.repeat(13) } }, 422, /at most 12 characters/],
      ['update', { json: { id: 1, name: ['x'] } }, 422, /`name` must be a single value/],
    ]
    if (database.postgres) mistakes.push(['update', { form: { id: 1, stock: 2 ** 40 } }, 422, /not allowed/])
    for (const [method, init, status, reason] of mistakes)
      await expect(call(method, init), JSON.stringify(init)).rejects.toMatchObject({
        status,
        reason: expect.stringMatching(reason),
      })
    const kinds = (self) => self.recordset('kinds', { key: 'code', fields: ['code'] })
    await expect(run((self) => kinds(self).remove(), { form: { code: 'tool' } })).rejects.toMatchObject({ status: 409 })
    await expect(run((self) => kinds(self).insert(), { form: { code: '' } })).rejects.toMatchObject({ status: 422 })
    expect(await send((self) => items(self).remove(), { query: 'id=1' })).toMatchObject({
      status: 405,
      headers: { allow: 'POST' },
    })
    expect(await all()).toEqual(before)
  })

  test("the author's mistakes are 500", async () => {
    const { run } = await shop()
    const mistakes = [
      ['nothing', { fields: [] }, /no table `nothing`/],
      ['items', undefined, /`fields`/],
      ['items', { fields: 'name' }, /`fields`/],
      ['items', { fields: [], feilds: [] }, /no option `feilds`/],
      ['items', { fields: ['name'], where: { owner: undefined } }, /`where`/],
      ['items', { fields: ['name'], pageSize: 0 }, /`pageSize`/],
      ['items', { fields: ['name'], sort: '-nope' }, /no column `nope`/],
      ['items', { fields: ['price'] }, /name/],
    ]
    for (const [table, options, message] of mistakes)
      await expect(
        run((self) => self.recordset(table, options).insert(), { form: { price: 1 } }),
      ).rejects.toMatchObject({
        status: 500,
        message: expect.stringMatching(message),
      })
  })

  test('`where` keeps each action to its rows', async () => {
    const { call, search } = await shop({ fields: ['name', 'owner'], where: { owner: 'bob' } })
    expect((await search('')).total).toBe(2)
    expect((await search('owner=ann')).total).toBe(0)
    expect(await call('find', { query: 'id=1' })).toBeUndefined()
    for (const method of ['update', 'remove'])
      await expect(call(method, { form: { id: 1, name: 'x' } })).rejects.toMatchObject({ status: 404 })
    expect(await call('insert', { form: { name: 'x', owner: 'ann' } })).toMatchObject({ owner: 'bob' })
    expect(await call('update', { form: { id: 3, name: 'y', owner: 'ann' } })).toMatchObject({
      name: 'y',
      owner: 'bob',
    })
  })

  test('a form is a search until it has been written', async () => {
    const { run, items } = await shop({ fields: [...FIELDS, 'id'] })
    const totals = await run(
      async (self) => {
        const before = await items(self).search()
        await items(self).update()
        return [before.total, (await items(self).search()).total]
      },
      { query: 'kind=fruit&id=2', form: { name: 'quince' } },
    )
    expect(totals).toEqual([0, 3])
  })

  test('takes a key of two columns, a keyword as a name, a number as a checkbox, and JSON', async () => {
    const { run } = await shop()
    const options = { key: ['a', 'b'], fields: ['a', 'b', 'order', 'extra'], checkboxes: ['order'] }
    const call = (method, init) => run((self) => self.recordset('pairs', options)[method](), init)
    expect(await call('insert', { form: { a: 1, b: 'x', order: 'on' } })).toEqual({
      a: 1,
      b: 'x',
      order: 1,
      extra: null,
    })
    expect(await call('insert', { json: { a: 1, b: 'y', extra: { c: [1] } } })).toMatchObject({ extra: { c: [1] } })
    await expect(call('remove', { form: { a: 1 } })).rejects.toThrow(/`b` is missing/)
    await expect(call('update', { form: { a: 1, b: 'x', extra: '{' } })).rejects.toThrow(/must be JSON/)
    expect(await call('update', { form: { a: 1, b: 'x' } })).toMatchObject({ order: 0 })
    expect((await call('search', { query: 'sort=-order' })).rows.map(({ b }) => b)).toEqual(['x', 'y'])
  })
})
