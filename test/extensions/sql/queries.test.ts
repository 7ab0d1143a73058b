import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { connect } from '../../../src/extensions/sql/index.ts'
import { folderWith } from '../../support/folder.ts'
import { onBothDatabases, text } from './support.ts'

const PEOPLE = `create table people (id integer primary key, name text unique);
  insert into people values (1, 'Ann'), (2, 'O''Neil'), (3, '<b>')`

const ids = (rows) => rows.map(({ id }) => id)

test('a value as a whole sort key gets one warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const { sql, close } = await connect({ url: folderWith({}).path('a.db') })
  onTestFinished(close)
  for (const key of ['a', 'b']) expect(await sql`select 1 as a order by ${key} desc`).toEqual([{ a: 1 }])
  await sql`select (select 'a' as a order by lower(a), '${'a'}' limit 1)`
  const warnings = warn.mock.calls.filter(([, type]) => type === 'WebDyneWarning')
  expect(warnings.map(([message]) => message)).toEqual(Array(2).fill(expect.stringContaining('sorts nothing')))
})

onBothDatabases((database) => {
  test('every kind of value comes back as it went in', async () => {
    const site =
      await database.site(`create table t (s text, i integer, big bigint, r double precision, n numeric(8, 2),
      yes boolean, no boolean, flag integer, at timestamp, zoned timestamptz, day date, bytes ${database.bytes}, j jsonb, nil text)`)
    const at = new Date('2031-02-03T04:05:06.789Z')
    const bytes = Buffer.from([0, 255, 39])
    const expected = { s: '7', i: -5, big: 2n ** 62n, r: 0.1, n: 12.5, yes: true, no: false, flag: 1, at, zoned: at }
    Object.assign(expected, { day: '2031-02-03', bytes, j: { a: [1] }, nil: null })
    await site.run(async ({ sql }) => {
      const inserted =
        await sql`insert into t values (${7}, ${-5}, ${2n ** 62n}, ${0.1}, ${12.5}, ${true}, ${false}, ${true},
        ${at}, ${at}, ${'2031-02-03'}, ${new Uint8Array(bytes)}, ${'{"a":[1]}'}, ${undefined}) returning *`
      expect(inserted).toEqual([expected])
      expect(await sql`select * from t where yes = ${true} and at = ${at} and bytes = ${bytes}`).toEqual([expected])
      expect(await sql`select count(*) as n, sum(i) as total, avg(i) as mean from t`).toEqual([
        { n: 1, total: -5, mean: -5 },
      ])
      expect(await sql`select ${bytes} as bytes`).toEqual([{ bytes }])
    })
  })

  test('a Date compares with current_timestamp', async () => {
    const site = await database.site(
      'create table t (at timestamptz default current_timestamp); insert into t default values',
    )
    await site.run(async ({ sql }) => {
      const [{ at }] = await sql`select at from t`
      const around = (offset) => new Date(at.getTime() + offset)
      expect(await sql`select at from t where at > ${around(-2000)} and at < ${around(2000)}`).toEqual([{ at }])
    })
  })

  test('any text stays text, alone or between quotes', async () => {
    const site = await database.site()
    const pieces = fc.constantFrom("'", '"', '\\', '--', '/*', ';', '?', '$1', '%', ' or 1=1', 'é', '😀', '\n', '$&')
    await site.run(({ sql }) =>
      fc.assert(
        fc.asyncProperty(fc.stringOf(pieces), async (value) => {
          const rows = await sql`select ${value} as a, '${value}' as b, 'it''s ${value}-${1}' as c`
          expect(rows).toEqual([{ a: value, b: value, c: `it's ${value}-1` }])
        }),
        { seed: 7, numRuns: 100 },
      ),
    )
  })

  test('lists fill in (…), also when empty', async () => {
    const site = await database.site(PEOPLE)
    await site.run(async ({ sql }) => {
      expect(ids(await sql`select id from people where id in (${[1, '3']}) order by id`)).toEqual([1, 3])
      expect(ids(await sql`select id from people where id NOT IN ${new Set([1, 3])} and id > ${0}`)).toEqual([2])
      expect(ids(await sql`select id from people where id in (${2})`)).toEqual([2])
      expect(await sql`select id from people where id in (${[]})`).toEqual([])
      expect(await sql`select id from people where name not in (${[]})`).toHaveLength(3)
    })
  })

  test('a value in a comment does not shift the others', async () => {
    const site = await database.site(PEOPLE)
    const rows = await site.run(
      ({ sql }) => sql`select id -- it's ${'\n, name'}
        from people /* ${'*/'}; ? */ where id = ${2};`,
    )
    expect(rows).toEqual([{ id: 2 }])
  })

  test('a value may be a part of a sort key', async () => {
    const site = await database.site(PEOPLE)
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    await site.run(async ({ sql }) => {
      const byId = await sql`select id from people order by id desc`
      expect(await sql`select id from people order by case when ${'id'} = 'id' then id end desc`).toEqual(byId)
      expect(await sql`select id from people order by ${0} - id, coalesce(name, ${''}) limit ${9}`).toEqual(byId)
      expect(warn).not.toHaveBeenCalled()
    })
  })

  test('refuses what it cannot bind', async () => {
    const site = await database.site(PEOPLE)
    await site.run(async ({ sql }) => {
      for (const given of ['select 1', ['select 1'], Object.assign(['select 1'], { raw: [] })])
        expect(() => sql(given)).toThrow(/Use it as a tag/)
      const refusals = [
        [() => sql`${'select 1'}`, 'sql-no-statement'],
        [() => sql` -- nothing`, 'sql-no-statement'],
        [() => sql`select "${'name'}" from people`, 'sql-misplaced-value'],
        [() => sql`select x'${'00'}'`, 'sql-misplaced-value'],
        [() => sql`select 'a ${1}`, 'sql-unclosed-quote'],
        [() => sql`select $1, ${1}`, 'sql-placeholder'],
        [() => sql`select ${1}; delete from people`, 'sql-several-statements'],
        [() => sql`BEGIN`, 'sql-own-transaction'],
        [() => sql`select 1; commit`, 'sql-own-transaction'],
        [() => sql`insert into people values (${[4, 'x']})`, 'sql-bad-value'],
        [() => sql`select ${{ toOperationNode() {} }}`, 'sql-bad-value'],
        [() => sql`select ${Promise.resolve()}`, 'sql-bad-value'],
        [() => sql`select 1 where 1 in (${Array(32_767).fill(1)})`, 'sql-too-many-values'],
        [() => sql`insert into people values (4, ${'Ann'})`, 'sql-unique'],
        [() => sql`selec 1`, 'sql-failed'],
      ]
      for (const [query, code] of refusals)
        await expect(query(), String(query)).rejects.toMatchObject({ code, status: 500 })
      for (const value of ['a\0b', Number.NaN, new Date('no'), 2n ** 64n, 'many'])
        await expect(sql`select id from people limit ${value}`).rejects.toMatchObject({
          code: 'sql-unfit-value',
          status: 400,
        })
      expect(await sql`select id from people`).toHaveLength(3)
    })
  })

  test('several statements stand or fall together', async () => {
    const site = await database.site(PEOPLE)
    await site.run(async ({ sql }) => {
      await expect(sql`delete from people; select * from nowhere`).rejects.toThrow(/nowhere/)
      expect(await sql`select 1; delete from people where id = 1; select 2`).toEqual([])
      expect(ids(await sql`select id from people order by id`)).toEqual([2, 3])
    })
  })

  test('select * follows a change of columns, and vacuum runs', async () => {
    const site = await database.site('create table t (a integer); insert into t values (1)')
    await site.run(async ({ sql }) => {
      expect(await sql(text('select * from t'))).toEqual([{ a: 1 }])
      await sql`alter table t add column b boolean default true`
      await sql`vacuum`
      expect(await sql(text('select * from t'))).toEqual([{ a: 1, b: true }])
    })
  })

  test('queries that are not awaited run in order, and a failure is logged', async () => {
    const site = await database.site(PEOPLE)
    const rows = await site.run(({ sql }) => {
      expect(sql`insert into people values (4, 'Di')`).toBeInstanceOf(Promise)
      sql`update people set name = 'Dee' where id = 4`
      sql`insert into nowhere values (1)`
      sql`insert into elsewhere values (1)`.catch(() => {})
      return sql`select name from people where id = 4`
    })
    expect(rows).toEqual([{ name: 'Dee' }])
    await vi.waitFor(() =>
      expect(site.errors.map(({ message }) => message)).toEqual([expect.stringMatching(/nowhere/)]),
    )
  })

  test('<sql> binds its substitutions and shows its body for each row', async () => {
    const files = {
      'plain.psp': '<sql query="select name from people where name = +{name}"><li>${name}</li></sql>',
      'quoted.psp': `<sql query="select id from people where name = '+{name}'">\${id}</sql>`,
      'like.psp': `<sql query="select id from people where name like '%+{q}%' order by id">\${id},</sql>`,
      'nested.psp': `<perl handler="ids"><sql query="select id from people where id in (\${list}) and id < 3 order by id"
        ><sql query="select count(*) as n from people where id > \${id}">\${id}:\${n} </sql></sql></perl>
__PERL__
const ids = () => ({ list: [1, 2, 3] })`,
      'whole.psp': '\n<sql query="+{q}">x</sql>',
    }
    const site = await database.site(PEOPLE, { files })
    expect(await site.text('/plain?name=%3Cb%3E')).toBe('<li>&lt;b&gt;</li>')
    expect(await site.text("/plain?name=x'+or+'1'='1")).toBe('')
    expect(await site.text("/quoted?name=O'Neil")).toBe('2')
    expect(await site.text("/quoted?name=x'+or+'1'='1")).toBe('')
    expect(await site.text("/like?q='")).toBe('2,')
    expect(await site.text('/like')).toBe('1,2,3,')
    expect((await site.text('/nested')).trim()).toBe('1:2 2:1')
    expect((await site.get('/plain?name=%00')).status).toBe(400)
    expect(await site.text('/whole?q=select+1')).toMatch(/whole\.psp:2:1: The query does not start with SQL/)
  })

  test("an error names the page's line", async () => {
    const page = (call) => `x\n__PERL__\nasync function load(self) {\n  await self.sql\`select 1\`\n  await ${call}\n}`
    const files = {
      'a.psp': page('self.sql`select nope from people`'),
      'b.psp': page("self.recordset('people', { fields: ['nope'] }).search()"),
    }
    const site = await database.site(PEOPLE, { files })
    expect(await site.text('/a')).toMatch(/a\.psp:5:\d+: The database refused the query: .*nope/)
    expect(await site.text('/b')).toMatch(/b\.psp:5:\d+: The table `people` has no column `nope`.*`id`, `name`/)
  })
})
