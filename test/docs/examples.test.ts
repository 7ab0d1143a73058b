import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { importModule } from '../../src/loading/modules/index.ts'
import { serve } from '../support/site.ts'
import { documentsIn } from './links.ts'

/*
 * Runs the manual's examples. A fence with `file=pages/a.psp` is a file of the page's site, and stays until a later one
 * replaces it; `file=webdyne.config.ts` gives the options. A fence with `result="GET /a"` is the answer to that request,
 * apart from white space, with `…` for anything. It may add `status=`, `form="a=1"`, `json='{}'` and `send="Name: value"`.
 * Results with no file between them share a server and its cookies.
 */

const PROJECT = join(import.meta.dirname, '../..')

function examplesIn(markdown) {
  const files = {}
  const examples = []
  let current
  for (const match of markdown.matchAll(/^(```+)\w* +(.+)\n([\s\S]*?)^\1$/gm)) {
    const settings = [...match[2].matchAll(/(\w+)=(?:"([^"]*)"|'([^']*)'|(\S+))/g)].map(([, name, ...values]) => [
      name,
      values.join(''),
    ])
    const { file, result, ...rest } = Object.fromEntries(settings)
    if (file) {
      files[`../${file}`] = match[3]
      current = undefined
    } else if (result) {
      if (!current)
        examples.push({ files: { ...files }, line: markdown.slice(0, match.index).split('\n').length, steps: [] })
      current = examples.at(-1)
      const headers = settings.filter(([name]) => name === 'send').map(([, header]) => header.split(/: (.*)/, 2))
      current.steps.push({ ...rest, request: result, headers: Object.fromEntries(headers), expected: match[3] })
    }
  }
  return examples
}

const squeezed = (text) =>
  text
    .replace(/\s+/g, ' ')
    .replace(/ (?=<)|(?<=>) /g, '')
    .trim()
const patternOf = (text) =>
  new RegExp(
    `^${squeezed(text)
      .split(/ ?… ?/)
      .map((part) => part.replace(/[^\w\s]/g, '\\$&'))
      .join('.*')}$`,
  )

async function optionsIn(dir, files) {
  symlinkSync(join(PROJECT, 'node_modules'), join(dir, 'node_modules'))
  if (!files['../webdyne.config.ts']) return {}
  const file = join(dir, 'webdyne.config.ts')
  // A config file's paths are relative to the current folder.
  process.chdir(dir)
  onTestFinished(() => process.chdir(PROJECT))
  const { root: _root, ...options } = (await importModule(file, file, { isAsset: () => false })).exports.default
  return options
}

for (const name of documentsIn(PROJECT)) {
  const examples = examplesIn(readFileSync(join(PROJECT, name), 'utf8'))
  if (examples.length === 0) continue
  describe(name, () => {
    test.for(examples)('the example at line $line', async ({ files, steps }) => {
      const site = await serve(files, (dir) => optionsIn(dir, files))
      for (const { request, headers, form, json, status = 200, expected } of steps) {
        const [method, path] = request.split(' ')
        const response = await site.visit(path, { method, headers, form, json: json && JSON.parse(json) })
        expect(squeezed(response.text), request).toMatch(patternOf(expected))
        expect(response.status, request).toBe(Number(status))
      }
    })
  })
}
