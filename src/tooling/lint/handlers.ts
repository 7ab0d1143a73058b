import { handlersNamedIn } from '../../compiler/manifest.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { missingExport } from '../../diagnostics/load-errors.ts'
import { unknownHandler } from '../../diagnostics/run-errors.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { Extension } from '../../pipeline/extension.ts'
import type { Modules } from './modules.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

/** The names that a file offers as handlers. */
interface Offer {
  names: string[]
  /** It may have others, which only running it would tell. */
  isOpen: boolean
  /** Of its imports and its `require`s. */
  faults: WebDyneError[]
}

function isSupplied(extension: Extension, name: string): boolean {
  try {
    return extension.handler?.(name) !== undefined
  } catch {
    // It has not been set up, and may need to be.
    return true
  }
}

/** Looks for each handler where a request would: in the file, its includers, the extensions, `lib` and packages. */
export class Handlers {
  readonly #pages: SitePages
  readonly #modules: Modules
  readonly #offers = new Map<LintedPage, Offer>()

  constructor(pages: SitePages, modules: Modules) {
    this.#pages = pages
    this.#modules = modules
  }

  check(page: LintedPage): WebDyneError[] {
    const faults = handlersNamedIn(page.manifest).flatMap(({ name, at }) => {
      // A socket that has `message` needs no generator.
      const isOptional = name === 'ws' && at === page.manifest.flags.ws?.at
      try {
        if (!isOptional || !this.#offerOf(page).names.includes('message')) this.#find(page, name)
        return []
      } catch (error) {
        return withLocation(error, page.at(at))
      }
    })
    return [...this.#offerOf(page).faults, ...faults]
  }

  #find(page: LintedPage, name: string): void {
    if (this.#offerOf(page).names.includes(name)) return
    if (this.#pages.extensionsOf(page).some((extension) => isSupplied(extension, name))) return
    if (name.includes('::')) this.#findInModule(page, name)
    else {
      const includers = this.#pages.withIncluders(page)
      const offers = includers.map((each) => this.#offerOf(each))
      const known = offers.flatMap(({ names }) => names)
      const isUnusedInclude = offers.length === 1 && /\.inc$/i.test(page.source.file)
      if (!isUnusedInclude && !known.includes(name) && !offers.some(({ isOpen }) => isOpen))
        throw unknownHandler(
          name,
          known,
          includers.some(({ manifest }) => manifest.inlineNames.includes(name)),
        )
    }
  }

  #findInModule(page: LintedPage, qualified: string): void {
    const split = qualified.lastIndexOf('::')
    const [module, name] = [qualified.slice(0, split), qualified.slice(split + 2)]
    try {
      const exports = this.#modules.named(module, false, page.source.file)
      // A default export may hold it.
      if (exports && !exports.has(name) && !exports.has('default')) throw missingExport(module, name, [...exports])
    } catch (error) {
      // A page's own chain may supply it.
      if (!this.#pages.withIncluders(page).some(({ manifest }) => manifest.hooks.chain !== undefined)) throw error
    }
  }

  #offerOf(page: LintedPage): Offer {
    const offer = this.#offers.get(page) ?? this.#makeOffer(page)
    this.#offers.set(page, offer)
    return offer
  }

  #makeOffer(page: LintedPage): Offer {
    const { source, linked, manifest, hasKnownNames } = page
    const faults: WebDyneError[] = []
    const tables = [new Set(manifest.names), linked ? this.#modules.link(source, linked, faults) : new Set<string>()]
    for (const { name, at, isFile, imports } of manifest.requires) {
      try {
        const exports = this.#modules.named(name, isFile, source.file)
        tables.push(exports)
        const lacking = imports.find((each) => exports && !exports.has(each))
        if (lacking) faults.push(missingExport(name, lacking, [...(exports ?? [])]).locate(page.at(at)))
      } catch (error) {
        tables.push(undefined)
        faults.push(withLocation(error, page.at(at)))
      }
    }
    const names = tables.flatMap((table) => [...(table ?? [])]).filter((name) => !name.startsWith('$$'))
    return { names, isOpen: !hasKnownNames || tables.includes(undefined), faults }
  }
}
