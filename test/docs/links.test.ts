import { expect, test } from 'vitest'
import { PROJECT } from '../cli/run.ts'
import { documentsIn, isBroken, linksIn } from './links.ts'

test('a link is broken if its file or its heading is missing', () => {
  const targets = ['porting.md#code', '#running', 'porting.md#cod', 'port.md']
  expect(targets.map((target) => isBroken(PROJECT, ['docs/README.md', target]))).toEqual([false, false, true, true])
})

test('no link in the manual is broken', () => {
  expect(linksIn(PROJECT).filter((link) => isBroken(PROJECT, link))).toEqual([])
})

test('the index lists every page', () => {
  const listed = linksIn(PROJECT).flatMap(([name, target]) => (name === 'docs/README.md' ? `docs/${target}` : []))
  expect(documentsIn(PROJECT).filter((name) => !name.endsWith('README.md') && !listed.includes(name))).toEqual([])
})
