import { dirname, relative, sep } from 'node:path'
import type { CompileOptions } from '../../compiler/options.ts'
import { attributeOf } from '../../compiler/tags/attributes.ts'
import { isComponentTag } from '../../compiler/tags/index.ts'
import { pageTypeOf } from '../../html/page-types.ts'
import { Components } from '../../loading/components.ts'
import { includePath, kindOf } from '../../loading/include-paths.ts'
import type { Settings } from '../../options/index.ts'
import { realPathOf } from '../../options/root.ts'
import type { Extension } from '../../pipeline/extension.ts'
import { compileOptionsOf } from '../../pipeline/site.ts'
import { Folders } from '../../routing/folders.ts'
import { isInside, pagesIn, statsOf } from '../paths.ts'
import type { Project } from '../project.ts'
import { LintedPage } from './read.ts'

/** `_nav.de.inc` stands in for `_nav.inc`. */
export const withoutVariant = (file: string): string => file.replace(/\.[a-z]{2,3}(?:-\w+)*(?=\.\w+$)/i, '')

/** Whether it includes a file whose name only a request will tell. */
export const includesByValue = ({ facts }: LintedPage): boolean =>
  facts.methodCalls.some(({ name }) => name === 'include') ||
  facts.tags.some((tag) => tag.name === 'include' && attributeOf(tag, 'file')?.value.kind === 'text')

function closure(start: Iterable<LintedPage>, next: (page: LintedPage) => LintedPage[]): LintedPage[] {
  const reached = new Set(start)
  for (const page of reached) for (const other of next(page)) reached.add(other)
  return [...reached]
}

type PageReader = (file: string, options: CompileOptions) => LintedPage

/** A site's pages, includes and components, each read once, and which of them includes which. */
export class SitePages {
  readonly settings: Settings
  /** Each is listed once. */
  readonly folders = new Folders(Number.POSITIVE_INFINITY)
  readonly components: Components
  readonly #componentFolders: string[]
  readonly #project: Project
  readonly #asked: readonly string[]
  readonly #reader: PageReader
  readonly #read = new Map<string, LintedPage>()
  #componentFiles: Set<string> | undefined
  #all: LintedPage[] | undefined
  #includers: { byFile: Map<string, LintedPage[]>; byValue: LintedPage[] } | undefined

  /** `asked` are all that will be checked, since one may include another. */
  constructor(project: Project, asked: readonly string[], reader: PageReader = (...call) => new LintedPage(...call)) {
    this.#reader = reader
    this.#project = project
    this.settings = project.settings
    this.#asked = asked
    this.components = new Components(this.settings, this.folders)
    this.#componentFolders = Object.values(this.components.folders()).map(realPathOf)
  }

  get(path: string): LintedPage {
    const page = this.#read.get(path) ?? this.#readAt(path)
    this.#read.set(path, page).set(page.source.file, page)
    return page
  }

  /** The component that a tag such as `ui:card` names. */
  component(tag: string): LintedPage | undefined {
    const file = this.components.find(tag)
    return file === undefined ? undefined : this.get(file)
  }

  /** Those that the page's own tags name. */
  componentsOf({ facts, options }: LintedPage): LintedPage[] {
    const names = [...new Set(facts.tags.map(({ name }) => name))].filter((name) => isComponentTag(name, options))
    return names.flatMap((name) => this.component(name) ?? [])
  }

  pathOf(name: string, { source }: LintedPage): string {
    return includePath(name, source.file, this.settings.root)
  }

  /** Whether a URL leads to it. */
  isPublic({ source: { file }, options }: LintedPage): boolean {
    if (options.isComponent) return false
    const { root } = this.settings
    const names = relative(isInside(root, file) ? root : dirname(file), file).split(sep)
    return /\.psp$/i.test(file) && !names.some((name) => name.startsWith('_'))
  }

  /** Those of the options that a page in this file's folder has. A private file may serve any folder. */
  extensionsOf(page: LintedPage): Extension[] {
    const { root, chain } = this.settings
    const covers = (folder: string) => folder === '/' || isInside(root + folder, page.source.file.normalize())
    return chain.flatMap(({ folder, extensions }) => (!this.isPublic(page) || covers(folder) ? extensions : []))
  }

  /** The pages, and all that they include by name. */
  withIncluded(pages: LintedPage[]): LintedPage[] {
    return closure(pages, (page) => this.#included(page))
  }

  /** The page, and all that may include it, at any remove. This reads the whole site. */
  withIncluders(start: LintedPage): LintedPage[] {
    this.#includers ??= this.#findIncluders()
    const { byFile, byValue } = this.#includers
    return closure([start], (page) => [
      ...(byFile.get(page.source.file) ?? byFile.get(withoutVariant(page.source.file)) ?? []),
      ...(this.isPublic(page) || page.manifest.props.length > 0 ? [] : byValue),
    ])
  }

  /** This reads the whole site. */
  all(): LintedPage[] {
    if (this.#all) return this.#all
    // A root that is only a guess may be a home folder.
    const { root } = this.settings
    const site = statsOf(root)?.isDirectory() ? pagesIn(root, { isDeep: this.#project.hasRoot }) : []
    this.#all = this.withIncluded(
      [...this.#asked, ...site, ...this.components.all().values()].map((file) => this.get(file)),
    )
    return this.#all
  }

  #readAt(path: string): LintedPage {
    const file = realPathOf(path)
    const options = compileOptionsOf(this.settings, pageTypeOf(file) ?? 'html', this.components)
    return this.#read.get(file) ?? this.#reader(file, { ...options, isComponent: this.#isComponent(file) })
  }

  /** It may be in a folder of components and not yet saved, or be linked into one from elsewhere. */
  #isComponent(file: string): boolean {
    this.#componentFiles ??= new Set([...this.components.all().values()].map(realPathOf))
    const isInFolder = this.#componentFolders.some((folder) => isInside(folder, file))
    return this.#componentFiles.has(file) || (isInFolder && /\.psp$/i.test(file))
  }

  #included(page: LintedPage): LintedPage[] {
    const files = page.manifest.includes.map(({ name }) => this.pathOf(name, page))
    return files.filter((file) => kindOf(file) === 'template' && statsOf(file)?.isFile()).map((file) => this.get(file))
  }

  #findIncluders() {
    const pages = this.all()
    const byFile = new Map<string, LintedPage[]>()
    for (const page of pages) {
      for (const { source } of this.#included(page))
        if (!byFile.get(source.file)?.push(page)) byFile.set(source.file, [page])
    }
    return { byFile, byValue: pages.filter(includesByValue) }
  }
}
