import { constantNames, usesImport } from '../../compiler/analyze/script.ts'
import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import { DEFAULT_EXPORT, type ImportedName } from '../../compiler/script/module-syntax.ts'
import { missingExport } from '../../diagnostics/load-errors.ts'
import { type Script, withLocation } from '../../diagnostics/scripts.ts'
import { rethrowing } from '../../runtime/steps.ts'
import type { SourceFile } from '../files.ts'
import { type Binding, defineExport, emptyNamespace, Module, type Namespace } from './module.ts'
import { instantiate, type Loader, locationInCode, type Unit } from './scope.ts'

type Getters = Array<() => unknown>
type Body = Generator<void, void> | AsyncGenerator<void, void>

/** A page's code, or a site module in module syntax. */
export class EsModule extends Module {
  readonly #compiled: CompiledScript
  readonly #unit: Unit
  readonly #exportIndexes: Map<string, number>
  #namespace: Namespace | undefined
  #instance: { body: Body; getters: Getters } | undefined
  #constants: Set<string> | undefined

  constructor(compiled: CompiledScript, script: Script, loader: Loader, source?: SourceFile) {
    super(source)
    this.#compiled = compiled
    this.#unit = { code: compiled.code, script, loader }
    this.#exportIndexes = new Map(compiled.exports.map(({ as }, index) => [as, index]))
  }

  linkImports(loader: Loader): void {
    for (const { specifier, at } of this.#compiled.requests) {
      this.links.push(loader.link(specifier, this.#unit.script.source.file, () => locationInCode(this.#unit, at)))
    }
  }

  get namespace(): Namespace {
    this.#namespace ??= this.#fill(emptyNamespace())
    return this.#namespace
  }

  run(): void | Promise<void> {
    const { imports, reexports } = this.#compiled
    for (const wanted of imports) this.#check(wanted, () => usesImport(this.#unit.code, wanted.as))
    for (const wanted of reexports) this.#check(wanted, () => false)
    // In a cycle the namespace was made early, before `export *` from a package had any names. Fill it again.
    if (this.#namespace) this.#fill(this.#namespace)
    if (this.isShared) return
    const { source, isPage } = this.#unit.script
    return rethrowing(
      () => {
        const step = this.#instantiate().body.next()
        return step instanceof Promise ? step.then(() => this.#nameDefault()) : this.#nameDefault()
      },
      (cause) => withLocation(cause, { source, offset: 0 }, { inModules: !isPage }),
    )
  }

  names(seen = new Set<Module>()): string[] {
    if (seen.has(this)) return []
    seen.add(this)
    const { exports, reexports, stars } = this.#compiled
    const starred = stars.flatMap((request) => this.links[request].module.names(seen))
    return [...[...exports, ...reexports].map(({ as }) => as), ...starred.filter((name) => name !== 'default')]
  }

  binding(name: string, seen?: Set<string>): Binding | undefined {
    const index = this.#exportIndexes.get(name)
    if (index !== undefined) {
      const read = () => (this.loaded ? (this.loaded.value as Namespace)[name] : this.#instantiate().getters[index]())
      return { read, isFinal: () => this.#isFinal(index) }
    }
    const key = `${this.#unit.script.source.file}\0${name}`
    if (seen?.has(key)) return undefined
    const visited = (seen ?? new Set<string>()).add(key)
    const reexport = this.#compiled.reexports.find(({ as }) => as === name)
    if (reexport) return this.#imported(reexport, visited)
    for (const request of name === 'default' ? [] : this.#compiled.stars) {
      const binding = this.links[request].module.binding(name, visited)
      if (binding) return binding
    }
    return undefined
  }

  mayHaveType(name: string): boolean {
    const { text } = this.#unit.script.source
    return text.split(/[^\p{ID_Continue}$]+/u).includes(name) || /\bexport\s*(?:type\s*)?\*/.test(text)
  }

  #imported({ request, name }: ImportedName, seen?: Set<string>): Binding | undefined {
    const { module } = this.links[request]
    if (name !== null) return module.binding(name, seen)
    return { read: () => module.namespace, isFinal: () => module.state === 'done' }
  }

  #check(wanted: ImportedName, isUsedAsValue: () => boolean): void {
    if (wanted.name === null || this.#imported(wanted)) return
    const { module } = this.links[wanted.request]
    if (module.mayHaveType(wanted.name) && !isUsedAsValue()) return
    const { specifier } = this.#compiled.requests[wanted.request]
    const known = module.names().filter((name) => module.binding(name))
    throw missingExport(specifier, wanted.name, known).locate(locationInCode(this.#unit, wanted.at), [])
  }

  #isFinal(index: number): boolean {
    if (this.state !== 'done') return false
    this.#constants ??= constantNames(this.#unit.code)
    return this.#constants.has(this.#compiled.exports[index].local)
  }

  #fill(namespace: Namespace): Namespace {
    for (const name of this.names().sort()) {
      const binding = this.binding(name)
      if (binding) defineExport(namespace, name, binding.read)
    }
    return namespace
  }

  /** The body is a generator, so that it can pause before its first statement while a cycle calls its functions. */
  #instantiate(): { body: Body; getters: Getters } {
    if (this.#instance) return this.#instance
    const { imports, exports, isAsync } = this.#compiled
    const bindings = new Map(imports.map((wanted) => [wanted.as, this.#imported(wanted) ?? TYPE_ONLY]))
    const locals = exports.map(({ local }) => `() => ${local}`)
    const isEarly = this.state !== 'running'
    const prologue = `'use strict'; $$mGetters.push(${locals}); ${isEarly ? 'yield;' : ''}`
    const opening = `${isAsync ? 'async ' : ''}function* $$module($$mGetters) { ${prologue}`
    const start = instantiate(this, this.#unit, opening, bindings) as (getters: Getters) => Body
    const getters: Getters = []
    this.#instance = { body: start(getters), getters }
    if (isEarly) this.#instance.body.next()
    return this.#instance
  }

  #nameDefault(): void {
    const value = this.#exportIndexes.has('default') && this.binding('default')?.read()
    if (typeof value === 'function' && value.name === DEFAULT_EXPORT) {
      Reflect.defineProperty(value, 'name', { value: 'default' })
    }
  }
}

const TYPE_ONLY: Binding = { read: () => undefined, isFinal: () => true }
