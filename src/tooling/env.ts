import { resolve } from 'node:path'
import { readSource } from '../loading/files.ts'
import { statsOf } from './paths.ts'

/** Adds the variables in the current folder's `.env` to `process.env`, apart from those that are set already. */
export async function loadEnv(): Promise<void> {
  const file = resolve('.env')
  // A folder of that name is probably a Python environment.
  if (!statsOf(file)?.isFile()) return
  // Node's own parser loses the variable after an indented comment (Node 20) or after `NAME= ` (Node 24).
  const { parse } = await import('dotenv')
  for (const [name, value] of Object.entries(parse(readSource(file).source.text))) process.env[name] ??= value
}
