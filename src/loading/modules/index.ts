import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import type { Script } from '../../diagnostics/scripts.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'
import type { Dependency } from '../files.ts'
import { EsModule } from './es-module.ts'
import { evaluate, evaluateLink } from './evaluate.ts'
import type { Module } from './module.ts'
import { SiteLoader } from './registry.ts'

export { provideModule } from './registry.ts'

export interface LoadedModule {
  exports: Record<string, unknown>
  /** Every site module that it reaches. It must be loaded again when one is no longer fresh. */
  dependencies: readonly Dependency[]
}

export interface Importer {
  /** `importModule` places its errors at offset 0. A script's own imports are placed through its `sourceOffset`. */
  locationAt?: (offset: number) => SourceLocation
  isAsset(file: string): boolean
}

/** Runs a page's module. There is a promise only if it, or something that it imports, has to wait. */
export function runScript(
  compiled: CompiledScript,
  script: Script,
  importer: Importer,
): LoadedModule | Promise<LoadedModule> {
  const loader = loaderFor(importer)
  const module = new EsModule(compiled, script, loader)
  module.linkImports(loader)
  return whenLoaded(module, evaluate(module))
}

/** Imports a module as code in `fromFile` would. The specifier may also be an absolute path. */
export function importModule(
  specifier: string,
  fromFile: string,
  importer: Importer,
): LoadedModule | Promise<LoadedModule> {
  const link = loaderFor(importer).link(specifier, fromFile, () => importer.locationAt?.(0))
  return whenLoaded(link.module, evaluateLink(link))
}

const loaderFor = (importer: Importer): SiteLoader => new SiteLoader((file) => importer.isAsset(file))

function whenLoaded(module: Module, wait: void | Promise<void>): LoadedModule | Promise<LoadedModule> {
  const result = (): LoadedModule => ({
    exports: module.namespace,
    dependencies: [...module.reach()].flatMap(({ dependency }) => dependency ?? []),
  })
  return wait ? wait.then(result) : result()
}
