import type { Project as Service, Type } from 'typescript/sync'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { memberNotInChain } from '../../diagnostics/type-errors.ts'
import { PageObject } from '../../runtime/self/page.ts'
import type { SitePages } from '../lint/pages.ts'
import type { LintedPage } from '../lint/read.ts'
import type { Project } from '../project.ts'
import { fieldAfter } from './expressions.ts'
import { PageFaults } from './faults.ts'
import { membersOf, TypeProgram } from './program.ts'
import { folderOf, namesSuppliedBy } from './site-files.ts'
import { type Translation, translate } from './translate.ts'
import { loadTypeScript, type TypeScript } from './typescript.ts'
import { virtualName } from './virtual-file.ts'

/** Checks the types of a site's pages. */
export class TypeChecker {
  readonly typescript: TypeScript
  readonly program: TypeProgram
  /** By the name that TypeScript knows them by. */
  readonly translations = new Map<string, Translation>()
  readonly #project: Project

  constructor(typescript: TypeScript, project: Project) {
    this.typescript = typescript
    this.#project = project
    this.program = new TypeProgram(typescript, project)
  }

  static async open(project: Project): Promise<TypeChecker> {
    return new TypeChecker(await loadTypeScript(folderOf(project)), project)
  }

  /** Hands these pages to TypeScript, with those whose types they use. */
  load(wanted: Iterable<LintedPage>, pages: SitePages): Service {
    const due = new Set(wanted)
    for (const page of due) {
      const name = virtualName(page.source.file)
      const translation = translate(page, pages)
      this.translations.set(name, translation)
      this.program.set(name, translation.virtual.text)
      for (const other of translation.imports) due.add(other)
    }
    return this.program.service
  }

  check(all: readonly LintedPage[], pages: SitePages): WebDyneError[] {
    // The linter has reported code that does not parse. Its types would be guesses.
    const sound = all.filter(({ hasKnownNames }) => hasKnownNames)
    if (sound.length === 0) return []
    const service = this.load(sound, pages)
    const diagnostics = service.program.getSemanticDiagnostics(sound.map(({ source }) => virtualName(source.file)))
    const judges = new Map<Translation, PageFaults>()
    const faults = diagnostics.flatMap((diagnostic) => {
      const translation = this.translations.get(diagnostic.fileName ?? '')
      if (!translation?.virtual.segmentAt(diagnostic.pos)) return []
      const maySupply = (name: string) => this.#maySupply(name, translation.page, pages)
      const site = { tsconfig: this.program.files, strictVars: pages.settings.strictVars, maySupply }
      const judge = judges.get(translation) ?? new PageFaults(this.typescript, service, translation, site)
      judges.set(translation, judge)
      return judge.faultOf(diagnostic) ?? []
    })
    return [...faults, ...sound.flatMap((page) => this.#checkMembers(page, pages))]
  }

  /** A test for the members that `self` has in this page. The type `Page` has those of every folder's extensions. */
  memberTest(page: LintedPage, pages: SitePages): (name: string) => boolean {
    // The host may have options of its own, and an include may serve a page that has a chain of its own.
    if (!this.#project.config.file || !pages.isPublic(page) || page.manifest.hooks.chain !== undefined)
      return () => true
    const added = membersOf(pages.extensionsOf(page))
    return (name) => name in PageObject.prototype || added.includes(name)
  }

  /** The functions that a page declares, imports or requires. */
  functionsOf(page: LintedPage, pages: SitePages): string[] {
    const { checker } = this.load([page], pages)
    const file = virtualName(page.source.file)
    const position = this.translations.get(file)?.virtual.text.lastIndexOf('$$handlers') ?? 0
    const handlers = checker.getTypeAtPosition(file, position)
    const isFunction = (type: Type) =>
      checker.getSignaturesOfType(type, this.typescript.api.SignatureKind.Call).length > 0
    const offered = handlers ? checker.getPropertiesOfType(handlers) : []
    return offered.filter((symbol) => isFunction(checker.getTypeOfSymbol(symbol))).map(({ name }) => name)
  }

  close(): void {
    this.program.close()
  }

  #checkMembers(page: LintedPage, pages: SitePages): WebDyneError[] {
    const has = this.memberTest(page, pages)
    const { checker } = this.program.service
    const file = virtualName(page.source.file)
    const virtual = this.translations.get(file)?.virtual
    // The text only says where to ask. A name that `Page` lacks has been reported already.
    return [...page.source.text.matchAll(/\bself\b/g)].flatMap(({ index }) => {
      const field = fieldAfter(page.source.text, index + 'self'.length)
      if (!field || has(field.text)) return []
      const [owner, member] = [index, field.at].map((at) => virtual?.fromPage(at))
      if (owner === undefined || member === undefined || !checker.getSymbolAtPosition(file, member)) return []
      const isPage = checker.getTypeAtPosition(file, owner)?.getSymbol()?.name === 'Page'
      return isPage ? memberNotInChain(page.at(field.at), field.text) : []
    })
  }

  #maySupply(name: string, page: LintedPage, pages: SitePages): boolean {
    if (this.program.files.maySupply(name) || pages.withIncluders(page).length > 1) return true
    // With no config file, or with a chain of its own, the page may have a layout that is not known here.
    const mayHaveLayout =
      !page.options.isComponent && (!this.#project.config.file || page.manifest.hooks.chain !== undefined)
    const isLayout = ({ manifest }: LintedPage) => manifest.blocks.some((block) => block.name === 'body')
    const imports = this.translations.get(virtualName(page.source.file))?.imports ?? []
    // Any page or layout may have set `res.locals` before a component runs.
    const sources = page.options.isComponent ? pages.all() : [page, ...imports]
    const unseen = mayHaveLayout ? pages.all().filter((each) => isLayout(each) && !sources.includes(each)) : []
    return [...sources, ...unseen].some(
      (each) => each.facts.section && namesSuppliedBy(each.facts.section.program, unseen.includes(each)).includes(name),
    )
  }
}
