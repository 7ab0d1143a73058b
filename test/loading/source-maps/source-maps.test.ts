import { readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { PROJECT } from '../../cli/run.ts'
import { linesWith, SITES, siteWith } from './site.ts'

const INSPECT = '--inspect=127.0.0.1:0'

async function pausesAt(files, places, expression = '0') {
  const main = `import { breakAt } from '${new URL('debugger.js', import.meta.url)}'
    const pauses = breakAt(${JSON.stringify(places)}, '${expression}')
    await renderFile('pages/a.psp')
    console.log(JSON.stringify(pauses))`
  return JSON.parse(await siteWith(files, main).node(INSPECT, 'main.mjs'))
}

const C8 = [join(PROJECT, 'node_modules/c8/bin/c8.js'), '--reporter=json']
const EXTENSIONS = ['.psp', '.inc', '.ts', '.cjs'].map((extension) => `--extension=${extension}`)

describe.each(SITES)('a site in %s', (_name, files) => {
  test('a breakpoint pauses on its own line, and only if that line runs', async () => {
    const pauses = await pausesAt(files, [...linesWith(files, 'RUNS'), ...linesWith(files, 'NEVER')])
    expect(pauses.filter(({ wanted, reached }) => wanted !== reached)).toEqual([])
    expect(new Set(pauses.map(({ reached }) => reached))).toEqual(new Set(linesWith(files, 'RUNS')))
  })

  test("c8 counts the author's lines", async () => {
    const site = siteWith(files)
    await site.node(...C8, ...EXTENSIONS, process.execPath, 'main.mjs')
    const report = JSON.parse(readFileSync(site.path('coverage/coverage-final.json'), 'utf8'))
    const missed = Object.values(report).flatMap(({ path, s, statementMap }) =>
      Object.keys(s).flatMap((id) => (s[id] ? [] : `${relative(site.root, path)}:${statementMap[id].start.line}`)),
    )
    expect(Object.keys(report).sort()).toEqual(Object.keys(files).map(site.path).sort())
    expect(missed).toEqual(expect.arrayContaining(linesWith(files, 'NEVER')))
    expect(missed.filter((line) => linesWith(files, 'RUNS').includes(line))).toEqual([])
  })
})

test('a breakpoint pauses once each time that its line is reached', async () => {
  const files = { 'pages/a.psp': '<p>${1 + 1}</p>\n<block each="${[1, 2]}" as="n">\n  <i>${n}</i>\n</block>' }
  const pauses = await pausesAt(files, ['pages/a.psp:1', 'pages/a.psp:2', 'pages/a.psp:3'])
  expect(pauses.map(({ reached }) => reached.at(-1))).toEqual(['1', '2', '3', '3'])
})

test('a debugger can pause before a new page runs, to set its breakpoints', async () => {
  const main = `const session = new (await import('node:inspector')).Session()
    session.connect()
    session.on('Debugger.paused', ({ params }) => console.log(params.data.url))
    session.post('Debugger.enable')
    session.post('Debugger.setInstrumentationBreakpoint', { instrumentation: 'beforeScriptWithSourceMapExecution' })
    await renderFile('pages/a.psp')`
  expect(await siteWith({ 'pages/a.psp': '<? 1 ?>' }, main).node(INSPECT, 'main.mjs')).toContain('a.psp')
})

test("a paused debugger sees the author's names", async () => {
  const [[, files]] = SITES
  expect(await pausesAt(files, ['lib/sums.ts:6'], 'twice')).toMatchObject([{ value: 4 }])
  expect(await pausesAt(files, linesWith(files, 'return sum'), 'sum')).toMatchObject([{ value: 3 }])
})

describe('stack traces', () => {
  const files = {
    'pages/a.psp':
      '<p>é\n<? trace() ?> <? names ?>\n__PERL__\nconst trace = (): string => new Error().stack\nconst names = typeof require + typeof module',
    'pages/own.psp': '<p>\n  <? boom() ?>\n__PERL__\ntype A = 1\nfunction boom(): A {\n  throw new Error("x")\n}',
    'pages/module.psp': '\n<? boom() ?>\n__PERL__\nimport { boom } from "../lib/boom.ts"',
    'pages/variable.psp': '<p>\n<b title="${a.b}">${missing}\n__PERL__\nconst load = () => ({ a: { b: 1 } })',
    'pages/expression.psp': '<p>\n${1 + missing.x}',
    'pages/pattern.psp': '<p>\n__PERL__\n\nconst a = /(?<a>.)(?<a>.)/',
    'lib/boom.ts': 'type A = 1\n\nexport function boom(): A {\n  throw err("x")\n}',
  }

  test("--enable-source-maps gives any error's stack the author's lines, and code no new names", async () => {
    const site = siteWith(files, "console.log(await renderFile('pages/a.psp'))")
    const output = await site.node('--enable-source-maps', 'main.mjs')
    expect(output).toMatch(/a\.psp:4:29\)\n.*a\.psp:2:4/)
    expect(output).toContain('undefinedundefined')
  })

  test.each([[[]], [['--enable-source-maps']], [[INSPECT]]])('errors keep their places with %j', async (flags) => {
    const main = `for (const name of ['own', 'module', 'variable', 'expression', 'pattern'])
      await renderFile('pages/' + name + '.psp').catch(({ line, column }) => console.log(name, line, column))`
    expect(await siteWith(files, main).node(...flags, 'main.mjs')).toBe(
      'own 6 9\nmodule 2 4\nvariable 2 19\nexpression 2 7\npattern 4 11\n',
    )
  })
})

describe('when maps are made', () => {
  const files = { 'pages/a.psp': '<? 1 ?>', 'pages/b.psp': '<? 2 ?>' }
  const REPORT = `const { cache } = (await import('node:module')).createRequire(import.meta.url)
    console.log(Object.keys(cache).some((file) => file.includes('sourcemap-codec')))`

  test.each([
    ['nothing watches', [], '', false],
    ['--inspect', [INSPECT], '', true],
    [
      'a monitor only loads the inspector',
      [],
      "await import('node:inspector'); await renderFile('pages/b.psp')",
      false,
    ],
    ['code opens the inspector', [], "(await import('node:inspector')).open(0); await renderFile('pages/b.psp')", true],
    ['a debugger asks for them later', [], "process.setSourceMapsEnabled(true); await renderFile('pages/b.psp')", true],
  ])('%s', async (_name, flags, later, isMade) => {
    const site = siteWith(files, `await renderFile('pages/a.psp');\n${later}\n${REPORT}`)
    expect(await site.node(...flags, 'main.mjs')).toBe(`${isMade}\n`)
  })
})
