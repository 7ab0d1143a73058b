import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { resolve } from 'import-meta-resolve'
import { typeScriptMissing, typeScriptTooOld } from '../../diagnostics/type-errors.ts'

/** The parts of the optional peer that are in use. */
export interface TypeScript {
  api: typeof import('typescript/sync')
  ast: typeof import('typescript/ast')
}

function versionSeenFrom(parent: string): string | undefined {
  try {
    return JSON.parse(readFileSync(new URL(resolve('typescript/package.json', parent)), 'utf8')).version
  } catch {
    return undefined
  }
}

function hasApi(version = '0'): boolean {
  const [major, minor] = version.split('.').map(Number)
  return major > 7 || (major === 7 && minor >= 1)
}

/** The site's own TypeScript, else the one beside this package. */
export async function loadTypeScript(folder: string): Promise<TypeScript> {
  const parents = [pathToFileURL(join(folder, 'page.js')).href, import.meta.url]
  const versions = parents.map(versionSeenFrom)
  const parent = parents[versions.findIndex(hasApi)]
  const found = versions.find(Boolean)
  if (!parent) throw found ? typeScriptTooOld(found) : typeScriptMissing()
  const [api, ast] = await Promise.all(['sync', 'ast'].map((part) => import(resolve(`typescript/${part}`, parent))))
  return { api, ast }
}
