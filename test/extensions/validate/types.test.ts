import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'

test("validate's result has the schema's type, and the extensions' members are on Page", () => {
  const compiler = join(import.meta.dirname, '../../../node_modules/typescript/bin/tsc')
  const project = join(import.meta.dirname, 'types')
  const { stdout, status } = spawnSync(process.execPath, [compiler, '-p', project], { encoding: 'utf8' })
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 })
})
