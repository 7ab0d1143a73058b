import { execFile, spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { cleanEnv, PROJECT } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'

const lacksNeovim = !process.env.CI && spawnSync('nvim', ['--version']).error !== undefined
if (lacksNeovim) console.warn('Skipping the test that needs Neovim: nvim is not installed.')

const LINE = '<p>Zoë 😀 <ui:card heading="${book.titel}"/>'
const PAGE = ['<h1>Books</h1>', LINE, '__PERL__', "const load = () => ({ book: { title: 'T' } })", ''].join('\r\n')

test.skipIf(lacksNeovim)(
  'Neovim shows a fault, completes, hovers, jumps and renames',
  { timeout: 120_000 },
  async () => {
    const { root, path } = folderWith({ 'pages/a.psp': PAGE, 'pages/_ui/card.psp': '<props heading>${heading}' })
    const env = cleanEnv({
      SERVER: JSON.stringify([process.execPath, join(PROJECT, 'bin/webdyne.js'), 'lsp', '--stdio']),
      SCRIPT: join(import.meta.dirname, 'neovim.lua'),
      // Neovim's log goes in one of these, by its version.
      XDG_CACHE_HOME: path('.nvim'),
      XDG_STATE_HOME: path('.nvim'),
    })
    const args = ['--headless', '--clean', '-n', 'pages/a.psp', '-c', 'lua dofile(vim.env.SCRIPT)']
    const { stdout } = await promisify(execFile)('nvim', args, { cwd: root, env, timeout: 110_000 })
    expect(JSON.parse(stdout)).toEqual({
      opened: [[1, Buffer.from(LINE).indexOf('titel'), 'TS2551']],
      completed: ['title'],
      mended: [],
      hover: '```ts\ntitle: string\n```',
      definition: path('pages/_ui/card.psp'),
    })
    expect(readFileSync(path('pages/a.psp'), 'utf8')).toBe(PAGE.replace('titel', 'title').replaceAll('book', 'novel'))
  },
)
