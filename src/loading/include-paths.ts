import { dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { includeRefused } from '../diagnostics/load-errors.ts'
import type { RouteFacts } from '../runtime/context.ts'
import { realPathOf } from './files.ts'

const KINDS: Record<string, 'template' | 'markup' | undefined> = {
  '.psp': 'template',
  '.inc': 'template',
  '.html': 'markup',
  '.htm': 'markup',
  '.svg': 'markup',
}

export const kindOf = (file: string): 'template' | 'markup' | 'text' => KINDS[extname(file).toLowerCase()] ?? 'text'

/** Relative to the file that names it, or to the root after `~/`, or absolute. */
export const includePath = (name: string, from: string, root: string): string =>
  name.startsWith('~/') ? join(root, name.slice(2)) : resolve(dirname(from), name)

function assertAllowed(file: string, root: string): void {
  const inRoot = relative(root, file)
  const steps = inRoot.split(sep)
  if (steps[0] === '..' || isAbsolute(inRoot)) throw includeRefused('must stay inside the root')
  if (steps.some((step) => step.startsWith('.') || step === 'node_modules'))
    throw includeRefused('cannot name a hidden file, or one in `node_modules`')
  if (kindOf(file) === 'text' && !/\.(?:txt|md)$/i.test(file))
    throw includeRefused('can name only `.psp`, `.inc`, `.html`, `.htm`, `.svg`, `.txt` and `.md` files')
}

/** The path for a name that a visitor may have chosen. */
export function computedPath(name: string, from: string, root: string, { slashed }: Partial<RouteFacts> = {}): string {
  // A page may count on `[id]` being one name, and so staying in the folder that it is joined to.
  if (slashed?.values.some((value) => name.toLowerCase().includes(value.toLowerCase())))
    throw includeRefused("cannot take a slash from the route's `[name]`")
  if (name.includes('\0')) throw includeRefused('cannot hold a NUL character')
  const file = includePath(name, realPathOf(from), root)
  // On Windows, only to look up `\\host\share` is to connect to that host, with the server's credentials.
  if (isAbsolute(relative(root, file))) throw includeRefused('must stay inside the root')
  const real = realPathOf(file)
  assertAllowed(real, root)
  return real
}
