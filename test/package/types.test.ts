// The type checker and the language server, as a user installs them.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { run, startServer } from '../cli/run.ts'
import { startEditor } from '../tooling/lsp/client.ts'
import { install, manifest, pack } from './support.ts'

const PAGE = '${self.user()?.lenght}\n<ui:price cents="3"/><blok>'
const FILES = {
  'webdyne.config.ts': "import { session } from 'express-webdyne'\nexport default { chain: [session()] }",
  'pages/_ui/price.psp': '<props cents>${cents / 100}\n__PERL__\ninterface Props { cents: number }',
  'pages/faulty.psp': PAGE,
  'pages/index.psp':
    "<ui:price cents=\"${cents}\"/>\n__PERL__\nimport { basename } from 'node:path'\nconst cents: number = Number(basename('/250'))",
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'webdyne-types-')))
const site = join(scratch, 'site')
const bin = (name) => ({ bin: join(site, 'node_modules/.bin', name) })
const lint = () => run(site, ['wdlint', '--types', 'pages'], bin('wdlint'))

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(site, name)), { recursive: true })
    writeFileSync(join(site, name), text)
  }
  await install(site, (await pack(join(scratch, 'copy'))).tarball)
}, 180_000)

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

describe('without TypeScript', () => {
  const advice = /needs the package `typescript`, 7\.1 or later.*npm install --save-dev typescript@7/s

  test('wdlint says what to install', async () => {
    expect(await lint()).toMatchObject({ code: 1, stderr: expect.stringMatching(advice) })
  })

  test('the language server says so too, and does what it can', async () => {
    const editor = await startEditor(site, bin('webdyne'))
    editor.type('pages/faulty.psp', PAGE)
    expect(await editor.faults('pages/faulty.psp')).toEqual(['2:22 unknown-tag'])
    expect(await editor.complete('pages/faulty.psp', '<ui:price ‸')).toEqual(['cents'])
    expect(editor.messages).toEqual([expect.stringMatching(advice)])
  })
})

describe('with TypeScript', () => {
  beforeAll(() => install(site, `typescript@${manifest.devDependencies.typescript}`), 180_000)

  test('wdlint finds the faults', async () => {
    const { code, stderr } = await lint()
    expect([code, ...stderr.trim().split('\n')]).toEqual([
      1,
      expect.stringMatching(/^pages\/faulty\.psp:1:16: .*Did you mean `length`\? \[TS2551\]$/),
      "pages/faulty.psp:2:11: Type 'string' is not assignable to type 'number'. [TS2322]",
      expect.stringMatching(/^pages\/faulty\.psp:2:22: .*\[unknown-tag\]$/),
    ])
  })

  test('the language server finds them, and completes', async () => {
    const editor = await startEditor(site, bin('webdyne'))
    editor.type('pages/faulty.psp', PAGE)
    expect(await editor.faults('pages/faulty.psp')).toEqual(['2:22 unknown-tag', '1:16 TS2551', '2:11 TS2322'])
    expect(await editor.complete('pages/faulty.psp', '${self.‸}')).toContain('login')
    expect(editor.messages).toEqual([])
  })

  test.for(['serve', 'dev'])('`webdyne %s` loads none of it', async (command) => {
    // V8's coverage names every script that ran, however it was loaded.
    const coverage = join(scratch, command)
    const server = await startServer(site, [command], { ...bin('webdyne'), env: { NODE_V8_COVERAGE: coverage } })
    expect(await server.text('/')).toContain('2.5')
    server.child.kill('SIGTERM')
    await server.ended
    const urls = readdirSync(coverage)
      .flatMap((name) => JSON.parse(readFileSync(join(coverage, name), 'utf8')).result)
      .map(({ url }) => url)
    expect(urls).toContainEqual(expect.stringContaining('dist/runtime/tags/component.js'))
    expect(
      urls.filter((url) => /tooling\/(?:types|lsp|lint)\/|node_modules\/(?:@?typescript|vscode-)/.test(url)),
    ).toEqual([])
  })
})
