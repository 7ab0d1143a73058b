import type { WebDyneError } from '../../diagnostics/error.ts'
import { isInPackage } from '../../loading/modules/resolve.ts'
import { statsOf } from '../paths.ts'
import { checkBlockCalls, checkIncludedBlocks } from './blocks.ts'
import { checkComponentCalls } from './components.ts'
import { checkConditions, checkFlags } from './conditions.ts'
import { checkCacheHandler, checkIncludes, checkLayouts, layoutsOf } from './files.ts'
import { checkFunctions } from './functions.ts'
import { Handlers } from './handlers.ts'
import { checkComments, checkContent, checkMarkers, checkMisplaced, checkScripts, checkTagNames } from './markup.ts'
import { Modules } from './modules.ts'
import type { SitePages } from './pages.ts'
import { checkPerlNames, checkUnrunCode } from './perl.ts'
import type { LintedPage } from './read.ts'
import { checkTags } from './tags.ts'

const CHECKS: Array<(page: LintedPage, pages: SitePages) => Iterable<WebDyneError>> = [
  checkTags,
  checkTagNames,
  checkContent,
  checkMisplaced,
  checkScripts,
  checkFlags,
  checkConditions,
  checkMarkers,
  checkComments,
  checkPerlNames,
  checkUnrunCode,
  checkFunctions,
  checkBlockCalls,
  checkIncludedBlocks,
  checkIncludes,
  checkComponentCalls,
  checkLayouts,
  checkCacheHandler,
]

/** Finds the faults of a site's files without running them. */
export class Linter {
  readonly #pages: SitePages
  readonly #modules: Modules
  readonly #handlers: Handlers
  readonly checked = new Set<LintedPage>()

  constructor(pages: SitePages) {
    this.#pages = pages
    this.#modules = new Modules(pages.settings)
    this.#handlers = new Handlers(this.#pages, this.#modules)
  }

  /** The faults of a file, and of the includes, layouts, components and modules that it brings in, each once. */
  check(file: string): WebDyneError[] {
    const pages = this.#pages
    const due = new Set([pages.get(file)])
    const faults: WebDyneError[][] = []
    for (const page of due) {
      if (this.checked.has(page)) continue
      this.checked.add(page)
      const layouts = layoutsOf(page, pages).filter((layout) => statsOf(layout)?.isFile())
      for (const other of [...pages.withIncluded([page]), ...layouts.map((layout) => pages.get(layout))]) due.add(other)
      for (const component of pages.componentsOf(page)) if (!isInPackage(component.source.file)) due.add(component)
      faults.push(page.faults, this.#handlers.check(page), ...CHECKS.map((check) => [...check(page, pages)]))
    }
    return [...faults.flat(), ...this.#modules.faults.splice(0)]
  }
}
