import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../support/folder.ts'
import { DRIVERS, node, onBothDatabases, PROJECT } from './support.ts'

// Each script must end by itself, since none closes its database.

onBothDatabases((database) => {
  test('processes that start together set up in turn, and sell exactly what there is', async () => {
    const page = `<perl handler="buy"/>
__PERL__
const buy = (self) => Promise.all(Array.from({ length: 17 }, async () => {
  await self.sql\`insert into visits values (1)\`
  return self.transaction(async () => {
    const [{ n }] = await self.sql\`select n from stock ${database.postgres ? 'for update' : ''}\`
    await new Promise((resolve) => setTimeout(resolve, 5))
    if (n === 0) return 'n'
    await self.sql\`update stock set n = \${n - 1}\`
    return 'y'
  })
}))`
    const script = `
      async function setup(sql) {
        await sql\`create table if not exists stock (n integer); create table if not exists visits (n integer)\`
        const rows = await sql\`select n from stock\`
        await new Promise((resolve) => setTimeout(resolve, 300))
        if (rows.length === 0) await sql\`insert into stock values (10)\`
      }
      const chain = [sql({ ...${JSON.stringify(await database.options())}, setup })]
      console.log(await renderString(${JSON.stringify(page)}, { chain }))`
    const answers = (await Promise.all([node(script), node(script), node(script)])).join('')
    expect([answers.match(/y/g).length, answers.match(/n/g).length]).toEqual([10, 41])
    const totals = '<sql query="select count(*) as a, (select count(*) from stock) as b from visits">${a} ${b}</sql>'
    expect(await node(script.replace(JSON.stringify(page), () => JSON.stringify(totals)))).toBe('51 1\n')
  })
})

test('a missing library is named, and only when it is needed', async () => {
  const folder = folderWith()
  for (const name of ['package.json', 'dist']) cpSync(join(PROJECT, name), folder.path(name), { recursive: true })
  mkdirSync(folder.path('node_modules'))
  const install = (name) => symlinkSync(join(PROJECT, 'node_modules', name), folder.path(`node_modules/${name}`))
  for (const name of readdirSync(join(PROJECT, 'node_modules'))) if (!['libsql', 'pg'].includes(name)) install(name)
  const script = `
    for (const url of [':memory:', 'postgres://127.0.0.1:1/x'])
      for (const page of ['plain', '<sql query="select 1">row</sql>', '<? self.recordset("t", { fields: [] }).find() ?>'])
        console.log(await renderString(page, { chain: [sql({ url })] }).catch((error) => error.hint))`
  const lines = (name) => `plain\n${`Run \`npm install ${name}\`.\n`.repeat(2)}`
  const builtIn = 'plain\nrow\nCreate it in a migration, or in the `setup` of `sql()`.\n'
  expect(await node(script, folder.root)).toBe(
    (DRIVERS.includes('node:sqlite') ? builtIn : lines('libsql')) + lines('pg'),
  )
})
