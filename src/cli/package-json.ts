import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { badManifest } from '../diagnostics/command-errors.ts'
import { VERSION } from '../tooling/index.ts'

const NAME = 'express-webdyne'
const HOME = resolve(fileURLToPath(new URL('../..', import.meta.url)))
export const STARTER = join(HOME, 'starter')

const DEPENDENCY_KINDS = ['dependencies', 'optionalDependencies', 'devDependencies'] as const
/** What `npm init` writes for a package with no tests. */
const NPM_INIT_TEST = 'echo "Error: no test specified" && exit 1'

type Table = Record<string, string | undefined>
type Manifest = Partial<Record<'scripts' | (typeof DEPENDENCY_KINDS)[number], Table>>

function readManifest(folder: string): { manifest: Manifest; indent: string } | undefined {
  const file = join(folder, 'package.json')
  if (!existsSync(file)) return undefined
  try {
    const text = readFileSync(file, 'utf8').replace(/^\ufeff/, '')
    if (/^\s*\{/.test(text)) return { manifest: JSON.parse(text), indent: /^[ \t]+/m.exec(text)?.[0] ?? '  ' }
  } catch {}
  throw badManifest(file)
}

const specIn = (manifest: Manifest | undefined, name: string): string | undefined =>
  DEPENDENCY_KINDS.map((kind) => manifest?.[kind]?.[name]).find((spec) => spec !== undefined)

/** In the order that npm keeps. */
const sorted = (table: Table): Table =>
  Object.fromEntries(Object.entries(table).sort(([a], [b]) => a.localeCompare(b, 'en')))

/** A new site gets this package from where the running copy came: a registry, a git URL, a tarball or a checkout. */
function ownSpec(): string {
  if (basename(dirname(HOME)) !== 'node_modules') return `file:${HOME}`
  const installer = HOME.slice(0, HOME.search(/[\\/]node_modules[\\/]/))
  const spec = specIn(readManifest(installer)?.manifest, NAME)
  if (spec?.startsWith('file:')) return `file:${resolve(installer, spec.slice('file:'.length))}`
  return spec?.includes('/') ? spec : `^${VERSION}`
}

function nameFor(folder: string): string {
  const words = basename(folder)
    .toLowerCase()
    .match(/[a-z\d]+/g)
  return words?.join('-') ?? 'site'
}

/** The folder's `package.json`, with what it lacks of the starter's. What it says already stays. */
export function manifestFor(folder: string): { text: string; packages: string[]; runsDev: boolean } {
  const starter: Manifest = JSON.parse(readFileSync(join(STARTER, 'package.json'), 'utf8'))
  const { manifest, indent } = readManifest(folder) ?? {
    manifest: { name: nameFor(folder), private: true, type: 'module' } as Manifest,
    indent: '  ',
  }
  if (manifest.scripts?.test === NPM_INIT_TEST) delete manifest.scripts.test
  manifest.scripts = { ...starter.scripts, ...manifest.scripts }

  starter.dependencies = { ...starter.dependencies, [NAME]: specIn(manifest, NAME) ?? ownSpec() }
  for (const kind of DEPENDENCY_KINDS) {
    const missing = Object.entries(starter[kind] ?? {}).filter(([name]) => specIn(manifest, name) === undefined)
    if (missing.length > 0) manifest[kind] = sorted({ ...manifest[kind], ...Object.fromEntries(missing) })
  }
  return {
    text: `${JSON.stringify(manifest, null, indent)}\n`,
    packages: DEPENDENCY_KINDS.flatMap((kind) => Object.keys(starter[kind] ?? {})),
    runsDev: manifest.scripts.dev === starter.scripts?.dev,
  }
}
