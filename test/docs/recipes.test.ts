import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { eventually, PROJECT, startServer } from '../cli/run.ts'
import { faultsOf, htmxSettled, useBrowser } from '../support/browser.ts'
import { folderWith } from '../support/folder.ts'

const openTab = useBrowser()

function startRecipes() {
  const fences = readFileSync(join(PROJECT, 'docs/recipes.md'), 'utf8').matchAll(/^```\w+ file=(\S+)\n(.*?)^```$/gms)
  const { root, path } = folderWith(Object.fromEntries([...fences].map(([, name, text]) => [name, text])))
  symlinkSync(join(PROJECT, 'node_modules'), path('node_modules'))
  return startServer(root, ['serve'])
}

test('the recipes for login and inline edit work in a browser', { timeout: 180_000 }, async (context) => {
  const server = await startRecipes()
  const tab = await openTab(context)
  tab.setDefaultTimeout(30_000)
  const faults = faultsOf(tab)
  const press = (name) => tab.getByRole('button', { name }).click()
  const submit = (name) => Promise.all([tab.waitForEvent('load'), press(name)])
  async function enter(path, name, password = 'a long password') {
    await tab.goto(server.url + path)
    await tab.getByLabel('Name').fill(name)
    await tab.getByLabel('Password').fill(password)
    await submit(/Sign up|Log in/)
  }
  async function rename(title) {
    await tab.locator('[name=title]:focus').fill(title)
    await htmxSettled(tab)
    await press('Save')
  }

  await enter('/signup', 'ada')
  await submit('Add a task')
  await press('Edit')
  await rename(' ')
  await tab.getByText('Give it a title.').waitFor()
  await rename('<b>Write</b>')
  await eventually(() => tab.innerText('li')).toBe('<b>Write</b> Edit')
  expect((await tab.reload()).headers()['cache-control']).toBe('no-store')
  await submit('Log out')

  await enter('/tasks/', 'ada', 'wrong')
  expect(await tab.innerText('.field-error')).toBe('Wrong name or password.')
  await enter('/tasks/?a=1', 'ada')
  expect([tab.url(), await tab.innerText('li')]).toEqual([`${server.url}/tasks/?a=1`, '<b>Write</b> Edit'])
  await enter('/login?next=//other.example', 'ada')
  expect(tab.url()).toBe(`${server.url}/tasks/`)

  await enter('/signup', 'ada')
  expect(await tab.innerText('.field-error')).toBe('That name is taken.')
  await enter('/signup', 'bob')
  for (const path of ['/tasks/1', '/tasks/2']) expect((await tab.goto(server.url + path)).status()).toBe(404)
  expect([faults, server.stderr]).toEqual([[], ''])
})
