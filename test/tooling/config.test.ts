import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { loadConfig } from '../../src/index.ts'
import { cleanEnv, PROJECT, run, startServer } from '../cli/run.ts'
import { folderWith } from '../support/folder.ts'

const SHOW = "<? ['ONE', 'TWO', 'BLANK', 'REAL', 'EMPTY'].map((name) => process.env[name]).join('|') ?>"
const ENV = 'ONE=é\n  # A comment\nexport TWO="a # b" # and another\nBLANK= \nREAL=file\nEMPTY=file\n'

test.each([
  ['UTF-8', ENV],
  ['UTF-8 with a BOM and CRLF', `\ufeff${ENV.replaceAll('\n', '\r\n')}`],
  ['UTF-16, as PowerShell saves it', Buffer.from(`\ufeff${ENV}`, 'utf16le')],
])('the commands load a .env in %s, and the real environment wins', async (_, content) => {
  const { root } = folderWith({ '.env': content, 'a.psp': SHOW })
  const { stdout } = await run(root, ['wdrender', 'a.psp'], { env: { REAL: 'real', EMPTY: '' } })
  expect(stdout.trim()).toBe('é|a # b||real|')
})

test('.env comes before the config file and the defaults', async () => {
  const { root } = folderWith({
    '.env': 'WEBDYNE_CONF=other.ts\nFOLDER=site\nNODE_ENV=staging',
    'other.ts': 'export default { root: process.env.FOLDER }',
    'site/a.psp': '<? process.env.NODE_ENV ?>',
  })
  expect(await (await startServer(root, ['serve'])).text('/a')).toBe('staging')
})

test('a folder named .env is left alone', async () => {
  const { root } = folderWith({ '.env/pyvenv.cfg': '', 'a.psp': 'fine' })
  expect(await run(root, ['wdrender', 'a.psp'])).toMatchObject({ code: 0, stderr: '' })
})

test("loadConfig finds the current folder's file, after .env", async () => {
  const { root } = folderWith({
    '.env': 'FOLDER=site',
    'webdyne.config.ts': `import { defineConfig } from 'express-webdyne'
      const root: string = process.env.FOLDER
      export default defineConfig({ root })`,
  })
  const script = `import { loadConfig } from '${pathToFileURL(join(PROJECT, 'dist/index.js'))}'
    console.log(JSON.stringify(await loadConfig()))`
  const optionsIn = async (cwd) =>
    (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { cwd, env: cleanEnv() }))
      .stdout
  expect([await optionsIn(root), await optionsIn(folderWith().root)]).toEqual(['{"root":"site"}\n', '{}\n'])
})

test('loadConfig takes a path or a URL, and names a fault', async () => {
  const folder = folderWith({ 'a.ts': 'export default { timeout: 5 }', 'bad.ts': 'export default {\n  timeuot: 5 }' })
  const url = pathToFileURL(folder.path('a.ts'))
  for (const file of [folder.path('a.ts'), url, url.href]) expect(await loadConfig(file)).toEqual({ timeout: 5 })
  await expect(loadConfig(folder.path('bad.ts'))).rejects.toThrow(/bad\.ts:2:3: .*`timeout`/)
  await expect(loadConfig(folder.path('none.ts'))).rejects.toThrow(/no file or folder .*none\.ts/)
})
