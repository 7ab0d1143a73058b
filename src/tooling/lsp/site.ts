import { dirname } from 'node:path'
import type { CompileOptions } from '../../compiler/options.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { type Config, readConfig } from '../config.ts'
import { loadEnv } from '../env.ts'
import { Linter } from '../lint/index.ts'
import { SitePages } from '../lint/pages.ts'
import { LintedPage } from '../lint/read.ts'
import { statsOf } from '../paths.ts'
import { type Project, projectOf } from '../project.ts'
import { TypeChecker } from '../types/index.ts'

const NO_CONFIG: Config = { file: undefined, options: {}, dependencies: [] }

function versionOf(path: string): string {
  const stats = statsOf(path)
  return `${stats?.ino}:${stats?.mtimeMs}:${stats?.size}`
}

/** A site as an editor has it: the files on disk, with the text of the open pages in place of theirs. */
export class EditedSite {
  /** Undefined without TypeScript. The linter's faults and the tags are still there. */
  readonly checker: TypeChecker | undefined
  readonly #project: Project
  readonly #read = new Map<string, { version: string; page: LintedPage }>()
  /** The config, the modules and their folders, as they were when first used. */
  readonly #versions = new Map<string, string>()

  constructor(project: Project, checker: TypeChecker | undefined) {
    this.#project = project
    this.checker = checker
    const { config, settings } = project
    const tsconfig = checker?.program.files.tsconfig
    this.#watch([process.cwd(), settings.lib, tsconfig ?? [], config.dependencies.map(({ file }) => file)].flat())
  }

  /** Opens the site in the current folder. It does without a config file or a TypeScript that fails. */
  static async open(conf: string | undefined, warn: (error: unknown) => undefined): Promise<EditedSite> {
    await loadEnv().catch(warn)
    const config = await readConfig(conf).catch(warn)
    const project = projectOf(
      config ?? NO_CONFIG,
      statsOf('pages') || config?.file ? {} : { fallbackRoot: process.cwd() },
    )
    const site = new EditedSite(project, await TypeChecker.open(project).catch(warn))
    if (conf) site.#watch([conf, dirname(conf)])
    return site
  }

  /** Whether something other than a page has changed, so that the site must be opened again. */
  get isStale(): boolean {
    return [...this.#versions].some(([path, version]) => versionOf(path) !== version)
  }

  /** `texts` are those of the open pages, by file. A page is read again only if it has changed. */
  pages(texts: ReadonlyMap<string, string>): SitePages {
    return new SitePages(this.#project, [...texts.keys()], (file: string, options: CompileOptions) => {
      // The first component makes tags of what was plain HTML.
      const version = `${options.componentPrefixes} ${texts.get(file) ?? versionOf(file)}`
      const known = this.#read.get(file)
      const page = known?.version === version ? known.page : new LintedPage(file, options, texts.get(file))
      this.#read.set(file, { version, page })
      return page
    })
  }

  faults(texts: ReadonlyMap<string, string>): WebDyneError[] {
    const pages = this.pages(texts)
    const linter = new Linter(pages)
    const files = [...texts.keys()]
    const faults = files.flatMap((file) => linter.check(file))
    if (!this.checker) return faults
    const open = files.map((file) => pages.get(file))
    const typeFaults = this.checker.check(open, pages)
    this.#watch(this.checker.program.modules.flatMap((file) => [file, dirname(file)]))
    return [...faults, ...typeFaults]
  }

  #watch(paths: string[]): void {
    for (const path of paths) if (!this.#versions.has(path)) this.#versions.set(path, versionOf(path))
  }
}
