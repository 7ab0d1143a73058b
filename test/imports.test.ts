import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseSync } from 'oxc-parser'
import { expect, test } from 'vitest'

const SRC = join(import.meta.dirname, '../src')
const MAX_CYCLE = 4

/** `import { type A }` counts, since it stays in the build as an import of nothing. `import()` does not. */
function valueImportsOf(file, text) {
  return parseSync(file, text)
    .program.body.filter(({ source, importKind, exportKind }) => source && (importKind ?? exportKind) !== 'type')
    .map(({ source }) => source.value)
    .filter((specifier) => specifier.startsWith('.'))
    .map((specifier) => join(dirname(file), specifier))
}

/** The groups of files in which each leads to all the others. */
function cyclesIn(texts) {
  const imports = new Map(Object.entries(texts).map(([file, text]) => [file, valueImportsOf(file, text)]))
  const reach = new Map()
  for (const [file, direct] of imports) {
    const found = new Set(direct)
    for (const each of found) for (const next of imports.get(each) ?? []) found.add(next)
    reach.set(file, found)
  }
  const groups = [...reach].map(([file, found]) => [...found].filter((other) => reach.get(other)?.has(file)).sort())
  return groups.filter((group, index) => group[0] === [...reach.keys()][index])
}

test('a cycle is found through imports and exports of values, and not of types', () => {
  const texts = {
    'a.ts': "import './d/b.ts'; import type { E } from './e.ts'",
    'd/b.ts': "export * from '../c.ts'",
    'c.ts': "export { a } from './a.ts'; export type { E } from './e.ts'; import('./e.ts')",
    'e.ts': "import { a } from './a.ts'",
  }
  expect(cyclesIn(texts)).toEqual([['a.ts', 'c.ts', 'd/b.ts']])
})

test(`no cycle of value imports in src has more than ${MAX_CYCLE} files`, () => {
  const files = readdirSync(SRC, { recursive: true }).filter((name) => name.endsWith('.ts'))
  const cycles = cyclesIn(Object.fromEntries(files.map((name) => [name, readFileSync(join(SRC, name), 'utf8')])))
  expect(files).toContain('index.ts')
  expect(cycles.filter((cycle) => cycle.length > MAX_CYCLE)).toEqual([])
})
