import Database from 'libsql'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../../support/folder.ts'
import { DRIVERS, node } from './support.ts'

/** Runs each query in a child process, which a driver could end. Gives each one's rows, or its error's code. */
async function outcomes(options, queries, prelude = '') {
  const script = `${prelude}
    const results = []
    const handler = () => async (self) => {
      for (const [text, ...values] of ${JSON.stringify(queries.map((query) => [query].flat()))}) {
        const literals = text.split('?')
        const template = Object.freeze(Object.assign(literals, { raw: literals }))
        results.push(await self.sql(template, ...values).catch((error) => error.code))
      }
    }
    await renderString('<perl handler="job"/>', { chain: [sql(${JSON.stringify(options)}), { name: 'job', handler }] })
    console.log(JSON.stringify(results))`
  return JSON.parse(await node(script))
}

async function check(options, table) {
  const queries = table.map(([query]) => query)
  expect((await outcomes(options, queries)).map((outcome, at) => [queries[at], outcome])).toEqual(table)
}

const CUT = "printf('%.3s', 'Zoë')"
const cut = 'Zo\ufffd'

describe.each(DRIVERS)('%s', (driver) => {
  test('text that is not UTF-8 never ends the process', async () => {
    const lone = expect.stringMatching(/^\ufffd+$/)
    await check({ driver, url: ':memory:' }, [
      [`select ${CUT} as a`, [{ a: cut }]],
      [["select ? ->> 'a' as a", '{"a":"\\udc00"}'], [{ a: lone }]],
      [['select ? as a', '\udc00'], [{ a: lone }]],
      ["values (cast(x'ff' as text))", [{ column1: '\ufffd' }]],
      [`with q as (select ${CUT} as a) select * from q; -- done`, [{ a: cut }]],
      [`select ${CUT}; select 1`, []],
      ['create table t (id integer primary key, "a""b" text, c boolean)', []],
      [`insert into t values (1, ${CUT}, 1) returning *`, [{ id: 1, 'a"b': cut, c: true }]],
      [`with q as (select 2) insert into t select *, 'x', 0 from q returning ${CUT} a`, [{ a: cut }]],
      [`update t set c = c returning "a""b"; select 1`, []],
      ['select "a""b" as a from t order by id desc', [{ a: 'x' }, { a: cut }]],
      [
        ['delete from t returning id * ? as n, *, (select max(t."a""b", ?)) as m, *', 10, 'A'],
        [
          { n: 10, id: 1, 'a"b': cut, c: true, m: cut },
          { n: 20, id: 2, 'a"b': 'x', c: false, m: 'x' },
        ],
      ],
      ["select json_extract('{}', cast(x'ff' as text))", 'sql-failed'],
      ["explain select x'ff'", driver === 'libsql' ? 'sql-missing-library' : expect.any(Array)],
      ["explain query plan select x'ff'", [expect.objectContaining({ detail: 'SCAN CONSTANT ROW' })]],
    ])
  })

  test('writes go on after a query plan is read', async () => {
    await check({ driver, url: ':memory:' }, [
      ['create table t (n)', []],
      ['explain query plan update t set n = 1', [expect.objectContaining({ detail: 'SCAN t' })]],
      ['explain query plan insert into t values (1)', []],
      ['insert into t values (2) returning n', [{ n: 2 }]],
      ['drop table t', []],
    ])
  })

  test('values and their order arrive whole', async () => {
    await check({ driver, url: ':memory:' }, [
      ["select 'a' || char(0) || 'b' as a, char(0xfeff) as b, '' as c", [{ a: 'a\0b', b: '\ufeff', c: '' }]],
      ["select x'' as a, x'41' as b", [{ a: Buffer.alloc(0).toJSON(), b: Buffer.from('A').toJSON() }]],
      ["create table t (s text, n integer); insert into t values ('07', 7)", []],
      ['select s from t union all select 1.5 union all select n from t', [{ s: '07' }, { s: 1.5 }, { s: 7 }]],
      ["select n from t union all select '08' order by 1 desc", [{ n: '08' }, { n: 7 }]],
      ['update t set n = 8 returning n as a, s as b, n + 1 as s', [{ a: 8, b: '07', s: 9 }]],
      ['select s, n as s, count(*) from t', [{ s: 8, 'count(*)': 1 }]],
    ])
  })

  test('a value that changes each time is worked out once', async () => {
    const many = 'with recursive q(n) as (select 1 union all select n + 1 from q where n < 60)'
    const either = "iif(random() > 0, 1, 'one') as a"
    const [, ...results] = await outcomes({ driver, url: ':memory:' }, [
      'create table t (n)',
      `${many} insert into t select n from q returning ${either}`,
      `select ${either} from t`,
    ])
    for (const rows of results) expect(new Set(rows.map(({ a }) => a))).toEqual(new Set([1, 'one']))
  })

  test.each(['UTF-8', 'UTF-16be'])('opens a %s file that libsql wrote', async (encoding) => {
    const url = folderWith().path('a.db')
    const schema = `pragma encoding = '${encoding}'; pragma journal_mode = wal; create table t (a); insert into t values ('Zoë 😀')`
    const writer = new Database(url)
    writer.exec(schema)
    writer.close()
    await check({ driver, url }, [['select a from t', [{ a: 'Zoë 😀' }]]])
  })
})

test('node:sqlite is the default where Node has it, unless the host has loaded libsql', async () => {
  const onlyInLibsql = ["select vector_extract(vector32('[1]')) as v"]
  const found = [[{ v: '[1]' }]]
  const hasBuiltIn = DRIVERS.includes('node:sqlite')
  expect(await outcomes({ url: ':memory:' }, onlyInLibsql)).toEqual(hasBuiltIn ? ['sql-failed'] : found)
  expect(await outcomes({ url: ':memory:' }, onlyInLibsql, "import 'libsql'")).toEqual(found)
  expect(await outcomes({ url: ':memory:', driver: 'node:sqlite' }, ['select 1 as n'])).toEqual([
    hasBuiltIn ? [{ n: 1 }] : 'sql-missing-library',
  ])
})
