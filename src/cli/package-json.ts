import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { badManifest } from '../diagnostics/command-errors.ts'
import { VERSION } from '../tooling/index.ts'

const NAME = 'express-webdyne'
const HOME = resolve(fileURLToPath(new URL('../../..', import.meta.url)))
const SCRIPTS = { dev: 'webdyne dev', start: 'webdyne serve', lint: 'wdlint pages' }

type Table = Record<string, string | undefined>
type Manifest = { scripts?: Table; dependencies?: Table; devDependencies?: Table }

function readManifest(folder: string): { manifest: Manifest; indent: string } | undefined {
  const file = join(folder, 'package.json')
  if (!existsSync(file)) return undefined
  try {
    const text = readFileSync(file, 'utf8').replace(/^\ufeff/, '')
    if (/^\s*\{/.test(text)) return { manifest: JSON.parse(text), indent: /^[ \t]+/m.exec(text)?.[0] ?? '  ' }
  } catch {}
  throw badManifest(file)
}

const specIn = (manifest: Manifest | undefined): string | undefined =>
  manifest?.dependencies?.[NAME] ?? manifest?.devDependencies?.[NAME]

/** A new site gets this package from where the running copy came: a registry, a git URL, a tarball or a checkout. */
function ownSpec(): string {
  if (basename(dirname(HOME)) !== 'node_modules') return `file:${HOME}`
  const installer = HOME.slice(0, HOME.search(/[\\/]node_modules[\\/]/))
  const spec = specIn(readManifest(installer)?.manifest)
  if (spec?.startsWith('file:')) return `file:${resolve(installer, spec.slice('file:'.length))}`
  return spec?.includes('/') ? spec : `^${VERSION}`
}

function newManifest(folder: string): Manifest & Record<string, unknown> {
  const words = basename(folder)
    .toLowerCase()
    .match(/[a-z\d]+/g)
  return { name: words?.join('-') ?? 'site', private: true, type: 'module' }
}

/** The folder's `package.json`, with what a site needs added. What it says already stays. */
export function manifestFor(folder: string): { text: string; runsDev: boolean } {
  const { manifest, indent } = readManifest(folder) ?? { manifest: newManifest(folder), indent: '  ' }
  manifest.scripts = { ...SCRIPTS, ...manifest.scripts }
  if (!specIn(manifest)) manifest.dependencies = { ...manifest.dependencies, [NAME]: ownSpec() }
  return { text: `${JSON.stringify(manifest, null, indent)}\n`, runsDev: manifest.scripts.dev === SCRIPTS.dev }
}
