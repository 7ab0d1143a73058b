import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../../src/extensions/sql/index.ts'
import { onBothDatabases } from './support.ts'

/** Runs `source` with `value` for each `@`. */
function withValue(sql, source, value) {
  const raw = source.split('@')
  return sql(Object.freeze(Object.assign([...raw], { raw })), ...raw.slice(1).map(() => value))
}

const same = (a, b) => a === b
const other = (a, b) => a !== b
const CONDITIONS = Object.entries({
  'at = @': same,
  "t.at = '@'": same,
  '@ = t.at': same,
  'at in (@)': same,
  'at in (@, @)': same,
  'at between @ and @': same,
  'at >= @ and "at" <= @': same,
  'case when at = @ then true else false end': same,
  'at <> @': other,
  '@ != at': other,
  'not at = @': other,
  'at not in (@)': other,
  'at not between @ and @': other,
  'at < @': (a, b) => a < b,
  'at <= @': (a, b) => a <= b,
  'at > @': (a, b) => a > b,
  'true and at >= @': (a, b) => a >= b,
  '@ > at': (a, b) => a < b,
  'true and @ <= at': (a, b) => a >= b,
})

onBothDatabases((database) => {
  async function open(texts, type = 'timestamp') {
    const { sql, close } = await connect(await database.options())
    onTestFinished(close)
    await withValue(sql, `create table t (id integer, at ${type}); create index by_time on t (at)`)
    for (const [id, text] of texts.entries()) await sql`insert into t values (${id}, ${text})`
    return sql
  }

  const idsWhere = async (sql, condition, value) =>
    (await withValue(sql, `select id from t where ${condition} order by id`, value)).map(({ id }) => id)

  /** `keys` are the rows' times in a form that JavaScript can compare, and `key` is that of `value`. */
  async function expectAllConditions(sql, value, keys, key) {
    for (const [condition, holds] of CONDITIONS) {
      const expected = keys.flatMap((each, id) => (holds(each, key) ? [id] : []))
      expect(await idsWhere(sql, condition, value), `${condition} with ${key}`).toEqual(expected)
    }
  }

  test('a Date compares rightly with rows that the database or any release stamped', async () => {
    const steps = fc.constantFrom(0, 0, 1, 10, 500, 1000, 10_000, 60_000, 600_000, 3_600_000, 86_400_000)
    const times = fc
      .sample(fc.tuple(steps, steps), { seed: 1, numRuns: 14 })
      .map(([a, b]) => Date.UTC(2031, 2, 9) + a - b)
    const rows = [Date.UTC(2031, 2, 9), ...times].flatMap((time) => {
      const ours = new Date(time).toISOString().replace('T', ' ')
      return [ours, ours.slice(0, -1), ours.replace(/\.000Z|Z/, '')].map((text) => ({ time, text }))
    })
    const sql = await open(rows.map(({ text }) => text))
    const keys = rows.map(({ time }) => time)
    for (const time of new Set(keys)) await expectAllConditions(sql, new Date(time), keys, time)
    for (const { at } of await sql`select at from t where id < 3`) await expectAllConditions(sql, at, keys, +at)
  })

  test.each([
    ['with a T', ['2031-03-09T01:00:00Z', '2031-03-09T02:00:00.500Z', '2031-03-09T03:00']],
    ['with offsets', ['2031-03-09 09:00:00+09:00', '2031-03-09T01:00:00+00:00', '2031-03-08 23:00:00-05:00']],
    ['with microseconds', ['2031-03-09 01:00:00.123001', '2031-03-09 01:00:00.123456', '2031-03-09 01:00:00.1239']],
    ['as days', ['2031-03-08', '2031-03-09', '2031-03-10']],
  ])('a time written %s finds its row', async (_, texts) => {
    const sql = await open(texts, 'timestamptz')
    for (const { id, at } of await sql`select * from t`) await expectAllConditions(sql, at, [0, 1, 2], id)
  })

  test('the database stamps in UTC, and its stamp finds the row', async () => {
    const site = await database.site(`create table t (id integer primary key, note text, day date default current_date,
      plain timestamp default current_timestamp, zoned timestamptz default current_timestamp);
      insert into t (id) values (1)`)
    await site.run(
      async (self) => {
        const [{ day, plain, zoned }] = await self.sql`select * from t`
        expect(Math.abs(plain - Date.now())).toBeLessThan(600_000)
        expect([zoned, day]).toEqual([plain, plain.toISOString().slice(0, 10)])
        expect(
          await self.sql`select id from t where plain = ${zoned} and zoned = ${plain} and (plain, id) = (${plain}, 1)
            and day = ${day} and day = ${new Date(day)} and day >= ${new Date(day)} and ${plain} <= current_timestamp`,
        ).toEqual([{ id: 1 }])
        const records = self.recordset('t', { key: 'plain', fields: ['note', 'zoned'] })
        expect(await records.update({ plain, note: 'a' })).toMatchObject({ note: 'a' })
        expect((await records.search({ zoned })).total).toBe(1)
        plain.setUTCFullYear(2000)
        expect(await self.sql`select id from t where plain = ${plain}`).toEqual([])
      },
      { method: 'POST' },
    )
  })

  test('a Date is assigned as one value, and a long list of them is found', async () => {
    const sql = await open(['2031-03-09 00:00:00'])
    const [old, next] = [new Date('2031-03-09'), new Date('2032-01-01')]
    await sql`create unique index one on t (id)`
    const many = Array.from({ length: 10_000 }, (_, at) => new Date(+old + at * 1000))
    expect(await idsWhere(sql, 'at in (@)', [...many, null])).toEqual([0])
    expect(await sql`update t set id = 1, at = ${next} where at = ${old} returning *`).toEqual([{ id: 1, at: next }])
    expect(
      await sql`insert into t values (1, ${old}) on conflict (id) do update set at = ${old} returning at, at = ${old} as b`,
    ).toMatchObject([{ at: old }])
  })

  describe.skipIf(database.postgres)('as text', () => {
    test('the stored form is that of the first release, and an index serves', async () => {
      const sql = await open([new Date('2031-03-09'), '2031-03-09T05:00:00Z'])
      const [, { at }] = await sql`select at from t order by id`
      await sql`update t set (at) = ${at} where at is ${at}`
      expect(await sql`select at || '' as text from t order by id`).toEqual([
        { text: '2031-03-09 00:00:00.000Z' },
        { text: '2031-03-09 05:00:00.000Z' },
      ])
      expect(await idsWhere(sql, "@ < datetime('2031-03-09 06:00')", at)).toEqual([0, 1])
      for (const condition of ['at = @', 'at in (@)', 'at > @', 'at between @ and @']) {
        const [{ detail }] = await withValue(sql, `explain query plan select * from t where ${condition}`, new Date())
        expect(detail).toMatch(/^SEARCH t USING INDEX/)
      }
    })
  })

  describe.runIf(database.postgres)('in its own types', () => {
    test("an array's items are read as single values are, in any date style", async () => {
      await database.postgres().query("alter role test set datestyle = 'German'")
      const sql = await open(['2031-03-09 01:00:00.123456'])
      const [row] =
        await sql`select array[at, null] as plain, array[[at::timestamptz]] as zoned, array[at::date] as days,
        array[1, 9007199254740993] as big, array[1.5] as exact from t`
      const at = new Date('2031-03-09T01:00:00.123Z')
      expect(row).toEqual({
        plain: [at, null],
        zoned: [[at]],
        days: ['2031-03-09'],
        big: [1, 2n ** 53n + 1n],
        exact: [1.5],
      })
      expect(await sql`select id from t where at in (${row.plain}) and at = ${row.zoned[0][0]}`).toEqual([{ id: 0 }])
    })

    test('times at the ends of the range find their rows', async () => {
      const sql = await open(['-infinity', '0044-03-15 BC', '0099-01-01', '12000-01-01', 'infinity'], 'timestamptz')
      for (const { id, at } of await sql`select * from t`) expect(await idsWhere(sql, 'at = @', at)).toEqual([id])
    })

    test('setup can choose another zone', async () => {
      const { sql, close } = await connect(
        await database.options({ setup: (sql) => sql`set time zone 'Asia/Kolkata'` }),
      )
      onTestFinished(close)
      const [{ at, text }] =
        await sql`select at, at::text as text from (select timestamptz '2031-03-09 00:00Z' as at) t`
      expect([at, text]).toEqual([new Date('2031-03-09'), '2031-03-09 05:30:00+05:30'])
    })
  })
})
