import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import grammar from '../../editors/vscode/grammar.js'
import { PROJECT } from '../cli/run.ts'
import { folderWith } from '../support/folder.ts'

const EXTENSION = join(PROJECT, 'editors/vscode')
const run = promisify(execFile)

const lacksPackages = !process.env.CI && !existsSync(join(EXTENSION, 'node_modules'))
if (lacksPackages) console.warn('Skipping the VS Code extension: run `npm ci` in editors/vscode.')

test.skipIf(lacksPackages)('the extension packs with all that it names', { timeout: 120_000 }, async () => {
  const { root, path } = folderWith()
  await run(process.execPath, [join(EXTENSION, 'pack.js'), path('a.vsix')])
  await run('python3', ['-m', 'zipfile', '-e', path('a.vsix'), root])

  const read = (name) => JSON.parse(readFileSync(path(`extension/${name}`), 'utf8'))
  const { main, contributes } = read('package.json')
  expect(read(contributes.grammars[0].path)).toEqual(grammar)
  expect(read(contributes.languages[0].configuration)).toHaveProperty('comments')
  const require = createRequire(path('extension/'))
  for (const name of [main, 'vscode-languageclient/node', 'vscode-languageserver-protocol/node'])
    expect(require.resolve(name)).toContain(path('extension'))
})
