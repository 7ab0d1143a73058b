import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import type { Script } from '../../diagnostics/scripts.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'
import type { Dependency } from '../files.ts'
import { EsModule } from './es-module.ts'
import { evaluate, evaluateLink } from './evaluate.ts'
import type { Module } from './module.ts'
import { type Importer, SiteLoader } from './registry.ts'

export { type Importer, provideModule } from './registry.ts'

export interface LoadedModule {
  exports: Record<string, unknown>
  /** Every site module that it reaches. It must be loaded again when one is no longer fresh. */
  dependencies: readonly Dependency[]
}

/** Runs a page's module. There is a promise only if it, or something that it imports, has to wait. */
export function runScript(
  compiled: CompiledScript,
  script: Script,
  importer: Importer,
): LoadedModule | Promise<LoadedModule> {
  const loader = new SiteLoader(importer)
  const module = new EsModule(compiled, script, loader)
  module.linkImports(loader)
  return whenLoaded(module, evaluate(module))
}

/** Imports a module as code in `fromFile` would. The specifier may be an absolute path. Errors point to `at`. */
export function importModule(
  specifier: string,
  fromFile: string,
  importer: Importer,
  at?: SourceLocation,
): LoadedModule | Promise<LoadedModule> {
  const link = new SiteLoader(importer).link(specifier, fromFile, () => at)
  return whenLoaded(link.module, evaluateLink(link), link.via)
}

function whenLoaded(
  module: Module,
  wait: void | Promise<void>,
  via?: Dependency,
): LoadedModule | Promise<LoadedModule> {
  const result = (): LoadedModule => ({
    exports: module.namespace,
    dependencies: module.dependencies().concat(via ?? []),
  })
  return wait ? wait.then(result) : result()
}
