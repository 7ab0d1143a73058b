import { readFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import type { Node } from 'oxc-parser'
import type { API, CompilerOptions } from 'typescript/sync'
import { parseSync } from '../../compiler/script/oxc.ts'
import { badTsconfig } from '../../diagnostics/type-errors.ts'
import { descendants } from '../lint/functions.ts'
import { isInside, statsOf } from '../paths.ts'
import type { Project } from '../project.ts'

const NO_INPUTS = new Set([18002, 18003])
const MAX_MODULE_BYTES = 500_000
/** These only choose the files that are worth parsing. */
const MAY_ADD_TYPES = /\bdeclare\s+(?:global|module\s+['"][^.])|['"]express-webdyne\//
const MAY_SUPPLY = /locals|render/

function textOf(file: string): string {
  try {
    return (statsOf(file)?.size ?? 0) > MAX_MODULE_BYTES ? '' : readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}

/** The folder that holds the site's pages, modules and host app. */
export function folderOf({ config, settings: { root }, hasRoot }: Project): string {
  if (config.file) return dirname(config.file)
  if (hasRoot && isInside(process.cwd(), root)) return process.cwd()
  return basename(root) === 'pages' ? dirname(root) : root
}

function tsconfigAbove(folder: string): string | undefined {
  const file = join(folder, 'tsconfig.json')
  if (statsOf(file)?.isFile()) return file
  const isTop = folder === dirname(folder) || statsOf(join(folder, '.git'))
  return isTop ? undefined : tsconfigAbove(dirname(folder))
}

const nameOf = (node: Node): string[] =>
  node.type === 'Identifier' ? [node.name] : node.type === 'Literal' ? [String(node.value)] : []

function suppliesVariables(node: Node): boolean {
  if (node.type === 'MemberExpression') return ['locals', 'vars'].includes(nameOf(node.property)[0])
  if (node.type !== 'CallExpression') return false
  const [name] = nameOf(node.callee.type === 'MemberExpression' ? node.callee.property : node.callee)
  return node.arguments.length > 1 && /^render(?:File|String)?$/.test(name)
}

/** If code touches `locals` or renders views, the properties that it sets. Any of them may become a variable. */
export function namesSuppliedBy(program: Node, isSupplier = false): string[] {
  const nodes = descendants(program, true)
  if (!isSupplier && !nodes.some(suppliesVariables)) return []
  return nodes.flatMap((node) => {
    if (node.type === 'Property') return nameOf(node.key)
    return node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression'
      ? nameOf(node.left.property)
      : []
  })
}

/** What is around a site's pages: its `tsconfig.json` and its modules. */
export class SiteFiles {
  readonly tsconfig: string | undefined
  /** Those of the `tsconfig.json`. */
  readonly options: CompilerOptions = {}
  /** Whether the `tsconfig.json` is meant for the pages too, and not only for the host app beside them. */
  readonly coversPages: boolean = false
  /** The files that may add types for all pages, by merging into `Page` or `Locals`. */
  readonly declarations: string[]
  readonly #modules: string[]
  #supplied: Set<string> | undefined

  constructor(api: API, project: Project) {
    const { config, settings, hasRoot } = project
    const folder = folderOf(project)
    // A root that is only a guess may be a home folder.
    const include = [hasRoot || folder !== settings.root ? '**/*' : '*', join(settings.lib, '**/*')]
    const json = { compilerOptions: { allowJs: true }, include, exclude: ['**/node_modules', 'dist', 'coverage'] }
    this.#modules = [...api.parseJsonConfigFileContent(json, { configDirectory: folder }).fileNames]
    let candidates = this.#modules
    this.tsconfig = tsconfigAbove(settings.root)
    if (this.tsconfig) {
      const { options, fileNames, errors, raw } = api.parseConfigFile(this.tsconfig)
      const fault = api.readConfigFile(this.tsconfig).error ?? errors.find(({ code }) => !NO_INPUTS.has(code))
      if (fault) throw badTsconfig(this.tsconfig, fault.text)
      this.options = options
      const { files, include = files ? [] : ['.'] } = raw as { files?: string[]; include?: string[] }
      const bases = include.map((pattern) => resolve(this.tsconfig ?? '', '..', pattern.split('*')[0]))
      this.coversPages = bases.some((base) => isInside(base, settings.root) || isInside(settings.root, base))
      const isBeside = (file: string) => isInside(settings.lib, file) || isInside(settings.root, file)
      candidates = [...fileNames, ...candidates.filter((file) => isBeside(file) || join(file, '..') === folder)]
    }
    const declaring = candidates.filter((file) => /\.d\.[cm]?ts$/.test(file) || MAY_ADD_TYPES.test(textOf(file)))
    this.declarations = [...new Set([...(config.file ? [config.file] : []), ...declaring])]
  }

  /** Whether a module may supply this variable without having declared it. */
  maySupply(name: string): boolean {
    this.#supplied ??= new Set(
      this.#modules.flatMap((file) => {
        const text = textOf(file)
        return MAY_SUPPLY.test(text) ? namesSuppliedBy(parseSync(file, text, {}).program) : []
      }),
    )
    return this.#supplied.has(name)
  }
}
