import { VERSION } from '../../version.ts'
import { cgiVariables, factsOf } from '../request/variables.ts'
import type { Scope } from '../scope.ts'
import { isSecretName, MASK, maskText } from './secrets.ts'

type SectionName = 'cgi' | 'env' | 'constant' | 'version'
type Entries = Array<[name: string, value: unknown]>

function parameters({ ctx }: Scope): Entries {
  const { input } = ctx
  const values = Object.entries(input.params).map(([name, last]): Entries[0] => {
    const all = input.multi(name)
    return [name, all.length > 1 ? all : last]
  })
  const files = input.submitted.uploads.map(({ field, upload: { filename, type, size } }): Entries[0] => [
    field,
    { filename, type, size },
  ])
  return [...values, ...files]
}

/** Extensions and stores hold keys and connections, so they are only named. */
function options({ ctx }: Scope): Entries {
  return Object.entries(ctx.site.settings).map(([name, value]: Entries[0]) => {
    if (name === 'cacheStore') return [name, value === undefined ? undefined : '(a store)']
    if (name !== 'chain') return [name, value]
    const chains = value as Array<{ folder: string; extensions: Array<{ name: string }> }>
    return [name, chains.map(({ folder, extensions }) => [folder, ...extensions.map((each) => each.name)])]
  })
}

function environment(scope: Scope): Entries {
  const variables = Object.entries({ ...process.env, ...cgiVariables(factsOf(scope)) })
  return variables.sort(([a], [b]) => (a < b ? -1 : 1))
}

const SECTIONS: Record<SectionName, [title: string, read: (scope: Scope) => Entries]> = {
  cgi: ['Parameters', parameters],
  env: ['Environment', environment],
  constant: ['Options', options],
  version: ['Versions', () => Object.entries({ 'express-webdyne': VERSION, node: process.versions.node })],
}

function passwordNames(scope: Scope): Set<string> {
  const templates = [...scope.includers()].flatMap(({ file }) =>
    [file, ...file.page.reached].map(({ template }) => template),
  )
  return new Set([scope.ctx.template, ...templates].flatMap((template) => template?.manifest.passwordNames ?? []))
}

/** The text of `<dump>`. With no section chosen, it has the parameters. */
export function dump(scope: Scope, chosen: Record<SectionName | 'all', boolean>): string {
  const passwords = passwordNames(scope)
  const isSecret = (name: string): boolean => passwords.has(name) || isSecretName(name)
  const masked = (name: string, value: unknown): unknown => {
    if (isSecret(name)) return MASK
    if (typeof value === 'function') return '(a function)'
    return typeof value === 'string' ? maskText(value, isSecret) : value instanceof Set ? [...value] : value
  }
  const lineOf = ([name, value]: Entries[0]) => `  ${name}: ${JSON.stringify(masked(name, value), masked)}\n`
  const names = (Object.keys(SECTIONS) as SectionName[]).filter((name) => chosen.all || chosen[name])
  const sections = (names.length > 0 ? names : (['cgi'] as const)).map((name) => {
    const [title, read] = SECTIONS[name]
    return `${title}\n${read(scope).map(lineOf).join('') || '  (none)\n'}`
  })
  return sections.join('\n')
}
