import { existsSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { sql } from '../../../src/extensions/sql/index.ts'
import { folderWith } from '../../support/folder.ts'
import { freePort } from '../../support/port.ts'

import { serve } from '../../support/site.ts'
import { onBothDatabases, sqlSite } from './support.ts'

const fileOf = async (site) => (await site.run((self) => self.sql`pragma database_list`))[0].file

test('the default file is under dataDir, made on first use, and outlasts a restart', async () => {
  const site = await sqlSite()
  const file = join(site.dir, 'data/site.sqlite')
  await site.run(() => {})
  expect(existsSync(file)).toBe(false)
  await site.run((self) => self.sql`create table t (n); insert into t values (1)`)
  await site.restart()
  expect(await site.run((self) => self.sql`select n from t`)).toEqual([{ n: 1 }])
  expect(await fileOf(site)).toBe(file)
})

test('a file can be named by a path or a URL', async () => {
  const file = folderWith().path('new folder/a.db')
  for (const url of [
    file,
    relative('.', file),
    `file:${relative('.', file)}`,
    pathToFileURL(file),
    pathToFileURL(file).href,
  ])
    expect(await fileOf(await sqlSite({ url }))).toBe(file)
})

test(':memory: is private, and leaves nothing behind', async () => {
  const [one, other] = [await sqlSite({ url: ':memory:' }), await sqlSite({ url: ':memory:' })]
  await one.run((self) => self.sql`create table t (n)`)
  await expect(other.run((self) => self.sql`select * from t`)).rejects.toThrow(/no such table/)
  const file = await fileOf(one)
  await one.close()
  expect(existsSync(dirname(file))).toBe(false)
})

test('two sites can share the extension, and one can close', async () => {
  const chain = [sql({ setup: (query) => query`create table t (n)` })]
  const files = { 'a.psp': '<sql query="insert into t values (1) returning rowid as n">${n}</sql>' }
  const [one, other] = [await serve(files, { chain }), await serve(files, { chain })]
  expect([await one.text('/a'), await other.text('/a')]).toEqual(['1', '1'])
  await one.close()
  expect(await other.text('/a')).toBe('2')
})

test('a change of columns by another connection is seen', async () => {
  const url = folderWith().path('a.db')
  const [one, other] = [await sqlSite({ url }), await sqlSite({ url })]
  const select = () => one.run((self) => self.sql`select * from t`)
  await one.run((self) => self.sql`create table t (a); insert into t values (1)`)
  expect(await select()).toEqual([{ a: 1 }])
  await other.run((self) => self.sql`alter table t add column b default 2`)
  expect(await select()).toEqual([{ a: 1, b: 2 }])
})

test('bad options are refused at once, without quoting a password', () => {
  for (const url of ['', 5, null, 'mysql://me:hunter2@127.0.0.1/x'])
    expect(() => sql({ url })).toThrow(/^The `url` of `sql\(\)` must be a path(?!.*hunter2)/)
  expect(() => sql({ uri: 'a.db' })).toThrow(/no option `uri`/)
  expect(() => sql({ setup: 'create table t (n)' })).toThrow(/`setup`/)
  expect(() => sql({ driver: 'sqlite3' })).toThrow(/`driver`/)
  expect(() => sql('a.db')).toThrow(/\{ url \}/)
})

test('a database that cannot be used is a 503 until it can', async () => {
  const folder = folderWith({ 'a.db': 'This is no database. '.repeat(50) })
  const select = (self) => self.sql`select 1 as n`
  const site = await sqlSite({ url: folder.path('a.db') })
  await expect(site.run(select)).rejects.toMatchObject({ status: 503, message: expect.stringContaining('a.db') })
  folder.write('a.db', '')
  expect(await site.run(select)).toEqual([{ n: 1 }])

  const remote = await sqlSite({ url: `postgres://me:hunter2@127.0.0.1:${await freePort()}/x` })
  expect(await remote.send(select)).toMatchObject({
    status: 503,
    text: expect.stringMatching(/^(?!.*hunter2).*ECONNREFUSED/),
  })
})

onBothDatabases((database) => {
  test('setup runs once, and again from the start if it failed', async () => {
    let runs = 0
    async function setup(query) {
      await query`create table t (n integer)`
      if (++runs === 1) throw new Error('Not yet')
      query`insert into t values (${runs})`
    }
    const site = await sqlSite(await database.options({ setup }))
    const select = () => site.run((self) => self.sql`select n from t`)
    await expect(select()).rejects.toThrow('Not yet')
    expect(await Promise.all([select(), select(), select()])).toEqual(Array(3).fill([{ n: 2 }]))
    expect(runs).toBe(2)
  })
})
