import { pathToFileURL } from 'node:url'
import { pageImported, publicImport } from '../../diagnostics/load-errors.ts'
import { isTemplateFile } from '../../html/page-types.ts'
import type { Awaitable } from '../../runtime/steps.ts'
import { readSource, realPathOf } from '../files.ts'
import { EsModule } from './es-module.ts'
import { evaluateLink } from './evaluate.ts'
import { importedFrom } from './failure.ts'
import type { Link, Loaded, Module, Namespace } from './module.ts'
import { loadWithNode } from './node.ts'
import { type How, resolveModule } from './resolve.ts'
import type { Loader } from './scope.ts'
import { readSiteModule } from './site-module.ts'
import { fromNamespace, ValueModule } from './value-module.ts'

/** The site on whose behalf modules are loaded. */
export interface Importer {
  isAsset(file: string): boolean
  /** When the site started. The host's copy of a file that has changed since then may be out of date. */
  readonly startedAt?: number
}

type Provided = object | (() => Promise<object>)

const provided = new Map<string, Provided>()
/** The current instance of each module in the process, by real path, URL or provided name. */
const instances = new Map<string, Module>()

/** Makes a specifier give these exports, wherever it is imported from. A function is called at the first import. */
export function provideModule(specifier: string, exports: Provided): void {
  if (provided.get(specifier) === exports) return
  provided.set(specifier, exports)
  instances.delete(specifier)
}

function register(id: string, module: Module): Module {
  const previous = instances.get(id)
  if (previous) previous.isRetired = true
  instances.set(id, module)
  return module
}

function external(id: string, load: () => Awaitable<Loaded>): Module {
  const known = instances.get(id)
  if (known && !known.isRetired) return known
  return register(id, Object.assign(new ValueModule(load), { isConstant: provided.has(id) }))
}

const loadProvided = (exports: Provided) =>
  typeof exports === 'function' ? (exports() as Promise<object>).then(fromNamespace) : fromNamespace(exports)

/** The loader for one site. Instances are shared with every other. */
export class SiteLoader implements Loader {
  readonly #importer: Importer
  /** While a graph is linked: the modules found to be up to date and private, so that each is checked once. */
  #checked: Set<Module> | undefined

  constructor({ isAsset, startedAt }: Importer) {
    // Modules keep their loader, which must not keep the page that first imported them.
    this.#importer = { isAsset, startedAt }
  }

  link(specifier: string, fromFile: string, at: Link['at'], how: How = 'import'): Link {
    const outer = this.#checked
    this.#checked ??= new Set()
    try {
      const exports = provided.get(specifier)
      if (exports) return { module: external(specifier, () => loadProvided(exports)), at }
      const { id, isExternal, symlink: file, tsconfig } = resolveModule(specifier, fromFile, how)
      if (isTemplateFile(id)) throw pageImported(specifier)
      const module = isExternal
        ? external(`${how} ${id}`, () => loadWithNode(id, how))
        : this.#siteModule(id, this.#checked)
      const hash = module.dependency?.hash
      const symlink = file && hash ? { file, hash, isFresh: () => realPathOf(file) === id } : undefined
      return { module, at, via: symlink ?? (tsconfig ? readSource(tsconfig) : undefined) }
    } catch (cause) {
      throw importedFrom(cause, at())
    } finally {
      this.#checked = outer
    }
  }

  async import(specifier: string, fromFile: string, at: Link['at'], importer: Module): Promise<Namespace> {
    // As in Node, the caller's own statements finish first.
    await undefined
    const link = this.link(specifier, fromFile, at)
    await evaluateLink(link)
    // What top-level code loads is part of the module, which must run again when that is edited.
    if (importer.state === 'running') importer.links.push(link)
    return link.module.namespace
  }

  resolve(specifier: string, fromFile: string): string {
    if (/^\.{0,2}\//.test(specifier)) return new URL(specifier, pathToFileURL(fromFile)).href
    const { id } = resolveModule(specifier, fromFile)
    return /^(?:node|data):/.test(id) ? id : pathToFileURL(id).href
  }

  provides(specifier: string): boolean {
    return provided.has(specifier)
  }

  #siteModule(id: string, checked: Set<Module>): Module {
    const known = instances.get(id)
    if (known && !known.isRetired && (checked.has(known) || isCurrent(known, checked))) {
      this.#refuseAssets(known, checked)
      return known
    }
    const { isAsset, startedAt = Infinity } = this.#importer
    if (isAsset(id)) throw publicImport(id)
    // Only a file's first version can be shared with the host, since Node never loads a file again.
    const module = register(id, readSiteModule(id, this, known ? -Infinity : startedAt))
    checked.add(module)
    try {
      if (module instanceof EsModule) module.linkImports(this)
    } catch (cause) {
      module.isRetired = true
      throw cause
    }
    return module
  }

  /** Refuses modules that this site serves as assets. Another site, with other assets, may have loaded them first. */
  #refuseAssets(module: Module, checked: Set<Module>): void {
    if (checked.has(module) || !module.dependency) return
    if (this.#importer.isAsset(module.dependency.file)) throw publicImport(module.dependency.file)
    checked.add(module)
    for (const link of module.links) {
      try {
        this.#refuseAssets(link.module, checked)
      } catch (cause) {
        throw importedFrom(cause, link.at())
      }
    }
  }
}

function isCurrent(module: Module, checked: Set<Module>): boolean {
  for (const reached of module.reach()) {
    if (checked.has(reached)) continue
    if (reached.isRetired || reached.dependency?.isFresh() === false) return false
    if (reached.links.some(({ via }) => via?.isFresh() === false)) return false
  }
  return true
}
