import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PROJECT } from '../../cli/run.ts'
import { documentsIn } from '../../docs/links.ts'
import { folderWith } from '../../support/folder.ts'
import { findingsIn } from './support.ts'

test('the sample site has no faults', async () => {
  expect(await findingsIn(PROJECT)).toEqual([])
})

/** A page of the manual is one site, until it replaces a file. Then each version is checked. */
function sitesIn(markdown) {
  const sites = [{}]
  const fresh = new Set()
  for (const { 2: file, 3: text, index } of markdown.matchAll(/^(```+)(?:\w* +file=(\S+).*|html)\n([\s\S]*?)^\1$/gm)) {
    // Markup with no file's name is part of some page.
    const name = file ?? `pages/_${index}.inc`
    if (fresh.has(name)) {
      sites.push({ ...sites.at(-1) })
      fresh.clear()
    }
    fresh.add(name)
    sites.at(-1)[name] = text
  }
  return sites.filter((files) => Object.keys(files).some((name) => name.endsWith('.psp')))
}

const sites = documentsIn(PROJECT).flatMap((name) =>
  sitesIn(readFileSync(join(PROJECT, name), 'utf8')).map((files) => ({ name, files })),
)

test.for(sites)('the pages in $name have no faults', async ({ files }) => {
  const { root, path } = folderWith(files)
  symlinkSync(join(PROJECT, 'node_modules'), path('node_modules'))
  expect(await findingsIn(root)).toEqual([])
})
