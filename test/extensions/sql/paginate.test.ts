import { expect, test } from 'vitest'
import { sql } from '../../../src/extensions/sql/index.ts'
import { serve } from '../../support/site.ts'
import { onBothDatabases } from './support.ts'

const SCHEMA = `create table t (id integer, odd boolean);
  insert into t values ${Array.from({ length: 25 }, (_, at) => `(${at + 1}, ${at % 2 === 0})`)}`

const ids = ({ rows }) => rows.map(({ id }) => id)

onBothDatabases((database) => {
  test('a page has its rows, and links that keep the query', async () => {
    const site = await database.site(SCHEMA)
    const page = (query) =>
      site.run((self) => self.paginate({ pageSize: 2 })`select * from t where id > ${20} order by id; -- last`, {
        query,
      })
    const href = (n) => `?tag=a&tag=b+%26&page=${n}`
    expect(await page('tag=a&tag=b+%26&page=2')).toEqual({
      rows: [
        { id: 23, odd: true },
        { id: 24, odd: false },
      ],
      ...{ total: 5, page: 2, pages: 3, previous: href(1), next: href(3) },
      pager: [1, 2, 3].map((n) => ({ page: n, href: href(n), current: n === 2 })),
    })
    for (const query of ['', 'page=0', 'page=-1', 'page=x']) expect(ids(await page(query))).toEqual([21, 22])
    expect(await page(`page=${'9'.repeat(400)}`)).toMatchObject({ rows: [{ id: 25 }], page: 3, next: null })
  })

  test('any select can be paged', async () => {
    const site = await database.site(SCHEMA)
    await site.run(async ({ paginate, sql: query }) => {
      const two = paginate({ pageSize: 2 })
      expect((await paginate`select id from t`).rows).toHaveLength(20)
      expect(await two`select id from t where false`).toMatchObject({ rows: [], total: 0, page: 1, pages: 1 })
      expect((await two`select * from t a join t b on b.id = a.id + 1 order by a.id`).rows).toEqual(
        await query`select * from t a join t b on b.id = a.id + 1 order by a.id limit 2`,
      )
      expect(await two`select id, odd from t order by id desc limit ${3}`).toMatchObject({
        rows: [{ id: 25, odd: true }, { id: 24 }],
        total: 3,
      })
      expect((await two`select odd, count(*) from t group by odd`).total).toBe(2)
      expect((await two`values (1), (2), (3)`).rows).toHaveLength(2)
      const union = await two`with u as (select id from t where id in (${[3, 4]}) limit 5)
        select id from u union select 9 order by id desc`
      expect([union.total, ids(union)]).toEqual([3, [9, 4]])
    })
  })

  test('a write, plain text and bad options are refused', async () => {
    const site = await database.site(SCHEMA)
    await site.run(async (self) => {
      await expect(self.paginate`delete from t returning id`).rejects.toMatchObject({ code: 'sql-not-a-select' })
      await expect(self.paginate`select 1; select 2`).rejects.toMatchObject({ code: 'sql-not-a-select' })
      await expect(self.paginate('select * from t')).rejects.toMatchObject({ code: 'sql-not-a-template' })
      expect(() => self.paginate({ pageSize: '1; drop table t' })).toThrow(/`pageSize`/)
      expect(() => self.paginate({ size: 1 })).toThrow(/no option `size`/)
      expect((await self.paginate`select id from t`).total).toBe(25)
    })
  })
})

test("a site's own `paginate` wins", async () => {
  const chain = [{ name: 'own', members: { paginate: () => 'mine' } }, sql()]
  expect(await (await serve({ 'a.psp': '<? self.paginate() ?>' }, { chain })).text('/a')).toBe('mine')
})
