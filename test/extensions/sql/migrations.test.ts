import { existsSync, renameSync, rmSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { connect, sql } from '../../../src/extensions/sql/index.ts'
import { eventually, launch, run } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'
import { DRIVERS, onBothDatabases, sqlSite } from './support.ts'

const NOTES =
  "-- The first table\ncreate table notes (n integer, body text);\ninsert into notes values (1, 'a; b\nc');\n"
const insert = (n) => `insert into notes (n) values (${n})`

/** A site's folder, with these files in `migrations`. */
function project(options, files) {
  const folder = folderWith({
    'migrations/README.md': 'Not a migration',
    'webdyne.config.ts': `import { sql } from 'express-webdyne/sql'
      export default { chain: [sql({ ...${JSON.stringify(options)}, migrations: 'migrations' })] }`,
  })
  const write = (name, content) => folder.write(`migrations/${name}`, content)
  const path = (name) => folder.path(`migrations/${name}`)
  for (const [name, content] of Object.entries(files)) write(name, content)
  async function using(more, work) {
    const database = await connect({ ...options, ...more })
    return work(database.sql).finally(database.close)
  }
  const numbers = async (query) => (await query`select n from notes`).map(({ n }) => n)
  return {
    root: folder.root,
    write,
    path,
    /** Migrates, and gives the notes. */
    start: () => using({ migrations: path('') }, numbers),
    inspect: (work = numbers) => using({}, work),
    command: (...args) => run(folder.root, ['webdyne', 'migrate', ...args]),
  }
}

onBothDatabases((database) => {
  const site = async (files) => project(await database.options(), files)

  test('migrations run in the order of their numbers, each once, and then setup', async () => {
    const { path, write, start } = await site({
      '1-notes.sql': NOTES,
      '002_two.ts':
        "import { n } from './_shared.ts'\nexport default (sql: any) => sql`insert into notes (n) values (${n})`",
      '10.SQL': insert(10),
      '11-empty.sql': '-- Nothing yet',
      '203001020304050607080-late.js': 'export default async (sql) => { sql`insert into notes (n) values (99)` }',
      '_shared.ts': 'export const n = 2',
      '.1-notes.sql': 'An editor left this',
    })
    const setup = (query) => query`insert into notes (n) values (0)`
    const pages = await sqlSite(await database.options({ migrations: pathToFileURL(path('')), setup }))
    expect(await pages.run((self) => self.sql`select n from notes`)).toEqual([1, 2, 10, 99, 0].map((n) => ({ n })))
    expect(await start()).toEqual([1, 2, 10, 99])
    write('5-merged.sql', insert(5))
    expect(await start()).toEqual([1, 2, 10, 99, 5])
  })

  test('one that fails names its place and changes nothing, and runs when it is mended', async () => {
    const broken = `begin;\ncreate table more (n integer);\n${insert(2)};\ncommit;\n  insert into nowhere values (1);`
    const { path, write, inspect, start } = await site({ '1.sql': NOTES, '2-more.sql': broken, '3.sql': insert(3) })
    await expect(start()).rejects.toMatchObject({
      code: 'sql-migration-failed',
      message: expect.stringMatching(/2-more\.sql:5:3 failed.*nowhere/),
    })
    expect(await inspect()).toEqual([1])
    write('2-more.sql', `begin\n${insert(2)}`)
    await expect(start()).rejects.toThrow(/2-more\.sql:1:1 failed/)
    write('2-more.sql', broken.replace('nowhere', 'more'))
    expect(await start()).toEqual([1, 2, 3])

    const pages = await sqlSite(await database.options({ migrations: path('') }))
    for (const [code, message] of [
      [
        `export default async (sql) => {\n  await sql\`${insert(4)}\`\n  throw new Error('No')\n}`,
        /4\.ts:3:\d+ failed.*No/,
      ],
      ['export default (sql) => sql`insert into notes (n) values (${Number.NaN})`', /4\.ts.* failed.*NaN/],
      ['export default (sql) => { sql`select * from nowhere` }', /4\.ts.* failed.*nowhere/],
      ['export const up = () => {}', /4\.ts failed.*default export/],
      ['export default (', /4\.ts:1:\d+ failed/],
    ]) {
      write('4.ts', code)
      await expect(pages.run((self) => self.sql`select 1`)).rejects.toMatchObject({
        status: 500,
        message: expect.stringMatching(message),
      })
    }
    expect(await inspect()).toEqual([1, 2, 3])
  })

  test('an edit is an error, but other line ends, another encoding or another name are not', async () => {
    const { path, write, start, inspect } = await site({ '1-a.sql': `\uFEFF${NOTES.replaceAll('\n', '\r\n')}` })
    await start()
    expect(await inspect((query) => query`select body from notes`)).toEqual([{ body: 'a; b\nc' }])
    for (const saved of [NOTES, NOTES.trim(), Buffer.from(`\uFEFF${NOTES}`, 'utf16le')]) {
      write('1-a.sql', saved)
      expect(await start()).toEqual([1])
    }
    write('1-a.sql', NOTES.replace('a; b', 'a;  b'))
    write('2.sql', insert(2))
    await expect(start()).rejects.toThrow('1-a.sql was edited after it ran')
    expect(await inspect()).toEqual([1])
    write('1-a.sql', NOTES)
    renameSync(path('1-a.sql'), path('001-b.sql'))
    expect(await start()).toEqual([1, 2])
    renameSync(path('2.sql'), path('3.sql'))
    await expect(start()).rejects.toThrow('3.sql has already run, as 2.sql')
    rmSync(path('3.sql'))
    expect(await start()).toEqual([1, 2])
  })

  test('a table of an unknown format is refused', async () => {
    const { write, start, inspect } = await site({ '1.sql': NOTES })
    await start()
    expect(await inspect((query) => query`select number, name, format from webdyne_migrations`)).toEqual([
      { number: '1', name: '1.sql', format: 1 },
    ])
    await inspect((query) => query`update webdyne_migrations set format = 2`)
    write('2.sql', insert(2))
    await expect(start()).rejects.toMatchObject({ code: 'sql-migration-format' })
    expect(await inspect()).toEqual([1])
  })

  test('a body with semicolons is one statement, and a setting ends with its migration', async () => {
    const script = database.postgres
      ? `create function f() returns trigger language plpgsql as $$ begin new.n := 7; return new; end; $$;
        create trigger t before insert on notes for each row execute function f();
        select set_config('search_path', '', false)`
      : 'create trigger t after insert on notes begin update notes set n = 7 where n = 3; end; pragma query_only = on'
    expect(await (await site({ '1.sql': NOTES, '2.sql': script, '3.sql': insert(3) })).start()).toEqual([1, 7])
  })

  test('a kill leaves a migration not begun, and processes that start together take turns', async () => {
    const { root, write, inspect, command } = await site({
      '1.sql': NOTES,
      '2.js': `export default async (sql) => {
        await sql\`create table more (n integer); ${insert(2)}\`
        if (process.env.HANG) console.log('halfway')
        await new Promise((resolve) => process.env.HANG || setTimeout(resolve, 300))
      }`,
    })
    const killed = launch(root, ['webdyne', 'migrate'], { env: { HANG: '1' } })
    await eventually(() => killed.stdout).toBe('applied  1.sql\nhalfway\n')
    killed.child.kill('SIGKILL')
    await killed.ended
    expect(await inspect()).toEqual([1])

    write('3.sql', insert(3))
    if (database.postgres)
      await database.postgres().query("alter role test set default_transaction_isolation = 'repeatable read'")
    const results = await Promise.all([command(), command(), command()])
    expect(results).toMatchObject(Array(3).fill({ code: 0, stderr: '' }))
    expect(results.flatMap(({ stdout }) => stdout.match(/applied.*/g) ?? []).sort()).toEqual([
      'applied  2.js',
      'applied  3.sql',
    ])
    expect(await inspect()).toEqual([1, 2, 3])
  })

  test('connect gives queries and transactions outside a request', async () => {
    const { sql: query, transaction, close } = await connect(await database.options())
    onTestFinished(close)
    await query`create table t (n integer unique)`
    const add = (n) => query`insert into t values (${n})`
    await expect(transaction(() => add(1).then(() => add(1)))).rejects.toMatchObject({ code: 'sql-unique' })
    const result = await transaction(async () => {
      await add(2)
      await transaction(() => add(2)).catch(() => {})
      return 'done'
    })
    expect([result, await query`select n from t`]).toEqual(['done', [{ n: 2 }]])
    await close()
    await expect(add(3)).rejects.toMatchObject({ code: 'sql-closed' })
  })
})

test.each(DRIVERS)("a table is rebuilt as SQLite's manual says, with %s", async (driver) => {
  const rebuild = (where) => `PRAGMA foreign_keys=OFF; BEGIN TRANSACTION;
    create table new_a (id integer primary key); insert into new_a select id from a where ${where};
    drop table a; alter table new_a rename to a; PRAGMA foreign_key_check; COMMIT; PRAGMA foreign_keys=ON;`
  const { write, start } = project(
    { url: folderWith().path('a.db'), driver },
    {
      '1.sql': `create table a (id integer primary key); create table notes (n references a on delete cascade);
        insert into a values (1), (2); insert into notes values (1), (2)`,
      '2.sql': rebuild('id = 1'),
    },
  )
  await expect(start()).rejects.toThrow(/2\.sql failed.*`notes` refers to a row/)
  write('2.sql', rebuild('true'))
  expect(await start()).toEqual([1, 2])
  write('3.sql', rebuild('1'))
  write('4.sql', 'delete from a where id = 1')
  expect(await start()).toEqual([2])
})

test('a fault in the folder stops every migration', async () => {
  const { path, write, start, inspect } = project({ url: folderWith().path('a.db') }, { '1.sql': NOTES })
  write('02-a.sql', '')
  write('2-b.ts', '')
  await expect(start()).rejects.toThrow('02-a.sql and 2-b.ts have the same number')
  renameSync(path('2-b.ts'), path('b.ts'))
  await expect(start()).rejects.toThrow('b.ts does not start with a number')
  rmSync(path(''), { recursive: true })
  await expect(start()).rejects.toThrow(/folder of migrations.*ENOENT/)
  expect(await inspect((query) => query`select name from sqlite_schema`)).toEqual([])
  expect(() => sql({ migrations: ['1.sql'] })).toThrow(/`migrations` of `sql\(\)`/)
})

test('the command lists and applies, and connect() finds the same database', async () => {
  const { root, path, write, command } = project({}, { '1.sql': NOTES, '2.sql': insert(2) })
  expect(await command('--status')).toMatchObject({ code: 0, stdout: 'pending  1.sql\npending  2.sql\n' })
  expect((await command()).stdout).toBe('applied  1.sql\napplied  2.sql\nThe database is up to date.\n')
  expect(existsSync(`${root}/.webdyne/site.sqlite`)).toBe(true)
  rmSync(path('1.sql'))
  write('3.sql', 'nonsense')
  expect((await command('--status')).stdout).toBe('missing  1.sql\napplied  2.sql\npending  3.sql\n')
  expect(await command()).toMatchObject({ code: 1, stderr: expect.stringContaining('migrations/3.sql:1:1 failed') })

  write('3.sql', insert(3))
  write(
    '../seed.mjs',
    `import { connect } from '${new URL('../../../dist/extensions/sql/index.js', import.meta.url)}'
    const { sql } = await connect()
    console.log((await sql\`select n from notes\`).map(({ n }) => n).join())`,
  )
  expect(await run(root, ['seed'], { bin: 'seed.mjs' })).toEqual({ code: 0, stdout: '1,2,3\n', stderr: '' })
  expect(await run(folderWith().root, ['webdyne', 'migrate'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No config file names'),
  })
})
