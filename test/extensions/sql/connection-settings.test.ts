import { expect, test } from 'vitest'
import { gate, onBothDatabases, sqlSite, text } from './support.ts'

const SHELVES = `create table shelves (id integer primary key);
  create table books (shelf integer references shelves on delete cascade);
  insert into shelves values (1), (2); insert into books values (1), (2)`

const rebuild = (where = 'true') => `create table wider (id integer primary key, name text);
  insert into wider select id, '' from shelves where ${where}; drop table shelves; alter table wider rename to shelves`

const query = (site, source) => site.run(({ sql }) => sql(text(source)))

/** Runs a query while a transaction holds the connection that was used last. */
async function onAnotherConnection(site, source) {
  const [begun, end] = [gate(), gate()]
  const holding = site.run((self) => self.transaction(() => Promise.all([begun.open(), end.opened])))
  await begun.opened
  return query(site, source).finally(() => Promise.all([end.open(), holding]))
}

onBothDatabases((database) => {
  const withSetup = async (setup) => sqlSite(await database.options({ setup }))

  test('a page cannot change one connection, but can read settings and change its transaction', async () => {
    const site = await database.site(SHELVES)
    const refused = database.postgres
      ? [
          'SET search_path = a',
          "/* /* set local */ */ set session time zone 'Asia/Tokyo'",
          'select 1; set role test',
          'reset all',
          "select pg_catalog.set_config('a.b', lower('c'), false)",
        ]
      : [
          'pragma foreign_keys = off',
          '/* a */ PRAGMA main."foreign_keys"(0)',
          'select 1; pragma cache_size = -1',
          'explain pragma foreign_keys = 0',
          'pragma journal_mode = delete',
        ]
    for (const source of refused) {
      const error = { code: 'sql-connection-setting', hint: expect.stringContaining('`setup`') }
      await expect(query(site, source), source).rejects.toMatchObject(error)
      await expect(site.run((self) => self.transaction(() => self.sql(text(source))))).rejects.toMatchObject(error)
    }
    const allowed = database.postgres
      ? ['set local search_path = public', 'set constraints all deferred', "select set_config('a.b', 'c', true)"]
      : [
          'pragma table_info(books)',
          'pragma user_version = 2',
          'pragma defer_foreign_keys = 1',
          'pragma foreign_keys=ON',
        ]
    allowed.push("select 'set a = 1; pragma foreign_keys = off' -- ; set a = 1", 'update books\nset shelf = shelf')
    await site.run((self) => self.transaction(() => Promise.all(allowed.map((source) => self.sql(text(source))))))
    await expect(query(site, 'insert into books values (9)')).rejects.toMatchObject({ code: 'sql-foreign-key' })
  })

  test("setup's settings reach every connection", async () => {
    const [change, read, expected] = database.postgres
      ? ["set lock_timeout = '7s'", "select current_setting('lock_timeout') as a", { a: '7s' }]
      : [
          'pragma cache_size = 77; pragma synchronous = normal',
          'select * from pragma_cache_size, pragma_synchronous',
          { cache_size: 77, synchronous: 1 },
        ]
    const site = await database.site(change)
    expect([await query(site, read), await onAnotherConnection(site, read)]).toEqual([[expected], [expected]])
  })

  test('a body with semicolons is one statement, and what follows it is checked', async () => {
    const body = database.postgres
      ? 'create function f() returns integer language sql begin atomic select 1; select case when true then 2 end; end'
      : 'create trigger f after insert on books begin select 1; select case when true then 2 end; end'
    const site = await database.site(SHELVES)
    await expect(query(site, `${body}; end`)).rejects.toMatchObject({ code: 'sql-own-transaction' })
    await query(site, `${body}; delete from books`)
    expect(await query(site, 'select * from books')).toEqual([])
  })

  if (database.postgres) return

  test.each([
    ['in one text', (sql) => sql(text(`${SHELVES}; PRAGMA foreign_keys=OFF; ${rebuild()}; pragma foreign_keys = on`))],
    ['not awaited', (sql) => void [SHELVES, "pragma foreign_keys('no')", rebuild()].map((each) => sql(text(each)))],
    [
      'with errors ignored',
      async (sql) => {
        for (const each of [SHELVES, 'pragma foreign_keys = 0', rebuild()]) await sql(text(each)).catch(() => {})
      },
    ],
  ])('rebuilding a table in setup keeps the rows that refer to it: %s', async (_, setup) => {
    const site = await withSetup(setup)
    expect(await query(site, 'select name from books join shelves on id = shelf')).toHaveLength(2)
    await query(site, 'delete from shelves where id = 1')
    expect(await query(site, 'select * from books')).toEqual([{ shelf: 2 }])
  })

  test('a rebuild that breaks a reference is rolled back', async () => {
    const steps = [SHELVES, `pragma foreign_keys = off; ${rebuild('id = 1')}`, 'delete from shelves where id = 1']
    const site = await withSetup((sql) => sql(text(steps[0])))
    await query(site, 'select 1')
    await site.restart()
    steps.shift()
    await expect(query(site, 'select 1')).rejects.toThrow(/A row of `books` refers to a row that `shelves` does not/)
    steps.shift()
    // With no pragma, setup cascades as any query does.
    expect(await query(site, 'select * from books, shelves')).toEqual([{ shelf: 2, id: 2 }])
  })
})
