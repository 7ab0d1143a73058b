import { usesImport } from '../../compiler/analyze/script.ts'
import type { Linked } from '../../compiler/link.ts'
import { compileScript } from '../../compiler/script/compile-script.ts'
import { positionInCode, scriptOffsets } from '../../compiler/script/offsets.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { perlModule } from '../../diagnostics/lint-errors.ts'
import { missingExport, pageImported, publicImport } from '../../diagnostics/load-errors.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { Source } from '../../diagnostics/source.ts'
import { isTemplateFile } from '../../html/page-types.ts'
import { readSource } from '../../loading/files.ts'
import { fileOfModule, libStem, namedModuleNotFound, packageSpecifier } from '../../loading/lib-modules.ts'
import { resolveModule } from '../../loading/modules/resolve.ts'
import { dialectOf } from '../../loading/modules/site-module.ts'
import type { Settings } from '../../options/index.ts'
import { Folders } from '../../routing/folders.ts'
import { Routes } from '../../routing/routes.ts'
import { statsOf } from '../paths.ts'

/** The names that a module exports. Undefined if only running it would tell, as for a package or CommonJS. */
type Exports = ReadonlySet<string> | undefined

const OWN_PACKAGE = /^express-webdyne(?:\/|$)/

/** Follows imports through the site's modules without running them, and notes the faults on the way. */
export class Modules {
  readonly #settings: Settings
  readonly #folders = new Folders(Number.POSITIVE_INFINITY)
  readonly #routes: Routes
  readonly #known = new Map<string, Exports>()
  readonly faults: WebDyneError[] = []

  constructor(settings: Settings) {
    this.#settings = settings
    this.#routes = new Routes(settings, this.#folders)
  }

  /** Checks a script's imports, and gives its exports. */
  link(source: Source, { script, sourceOffset }: Linked, faults: WebDyneError[]): Exports {
    const { requests, imports, exports, reexports, stars } = script
    const locationOf = (at: number) => ({ source, offset: sourceOffset(positionInCode(script.code, at)) ?? 0 })
    const linked = requests.map(({ specifier, at }) => {
      try {
        return this.#exportsOf(specifier, source.file)
      } catch (error) {
        faults.push(withLocation(error, locationOf(at)))
        return undefined
      }
    })
    for (const { request, name, as, at } of [...imports, ...reexports]) {
      const offered = linked[request]
      if (name === null || !offered || offered.has(name)) continue
      // An unused import with a capital is probably a type, and types are not among the exports.
      if (/^[A-Z]/.test(name) && !usesImport(script.code, as)) continue
      faults.push(missingExport(requests[request].specifier, name, [...offered]).locate(locationOf(at)))
    }
    if (stars.some((request) => !linked[request])) return undefined
    const starred = stars.flatMap((request) => [...(linked[request] ?? [])])
    return new Set([...[...exports, ...reexports].map(({ as }) => as), ...starred])
  }

  /** The exports of the module that `require` or a qualified handler names. Throws if there is no such module. */
  named(name: string, isFile: boolean, fromFile: string): Exports {
    const settings = this.#settings
    const file = fileOfModule({ settings, folders: this.#folders }, name, isFile, fromFile)
    if (file && /\.p[lm]$/.test(file)) throw perlModule(file)
    if (file) return this.#exportsOf(file, fromFile)
    try {
      return this.#exportsOf(packageSpecifier(name), fromFile)
    } catch {
      const perlFile = `${libStem(settings, name)}.pm`
      throw statsOf(perlFile) ? perlModule(perlFile) : namedModuleNotFound(settings, name)
    }
  }

  #exportsOf(specifier: string, fromFile: string): Exports {
    if (OWN_PACKAGE.test(specifier)) return undefined
    const { id, isExternal } = resolveModule(specifier, fromFile)
    if (isTemplateFile(id)) throw pageImported(specifier)
    if (isExternal) return undefined
    if (this.#routes.isAsset(id)) throw publicImport(id)
    if (!this.#known.has(id)) {
      // Set first, so that a cycle of imports ends.
      this.#known.set(id, undefined)
      this.#known.set(id, this.#read(id))
    }
    return this.#known.get(id)
  }

  #read(file: string): Exports {
    if (!/\.m?[jt]s$/.test(file)) return undefined
    try {
      const { source } = readSource(file)
      const dialect = dialectOf(source)
      if (dialect.sourceType === 'commonjs') return undefined
      const script = compileScript(source.text, (offset) => ({ source, offset }), dialect)
      return this.link(source, { script, sourceOffset: scriptOffsets(source.text, dialect) }, this.faults)
    } catch (error) {
      this.faults.push(withLocation(error, { source: { file, text: '' }, offset: 0 }))
      return undefined
    }
  }
}
