import { createHash } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { faultsOfCall } from '../compiler/components.ts'
import type { ComponentCall, Manifest } from '../compiler/manifest.ts'
import { verbatimPage } from '../diagnostics/load-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import type { PageType } from '../html/page-types.ts'
import type { Settings } from '../options/index.ts'
import { type Failure, LinkedCall, type LinkedFile, LinkedPage, type Target } from '../runtime/linked-page.ts'
import { type Steps, wait } from '../runtime/steps.ts'
import type { Components } from './components.ts'
import { includePath, kindOf } from './include-paths.ts'
import type { LoadedTemplate } from './instantiate.ts'
import type { Sources } from './sources.ts'
import { NOW, type Templates } from './templates.ts'

/** Lets the extensions put another file in place of one. */
export type Choose = (file: string) => string

export interface Loaders {
  settings: Settings
  templates: Templates
  sources: Sources
  components: Components
}

/** A template with all its includes and components, direct or indirect. */
export class Link {
  readonly root: LinkedFile
  /** Each file that was named, and the one that was chosen for it. */
  readonly choices: Array<[named: string, chosen: string]> = []
  /** Each value that linking depended on, and a function that reads it again to see whether it has changed. */
  readonly inputs: Array<[unknown, () => unknown]> = []
  checkedAt = performance.now()
  waitingAt: SourceLocation | undefined
  readonly #loaders: Loaders
  readonly #files = new Set<LinkedFile>()
  /** By kind, type and path. */
  readonly #loaded = new Map<string, unknown>()
  readonly #components = new Map<LoadedTemplate, LinkedFile>()
  readonly #hashes: string[] = []
  #choose: Choose | undefined

  constructor(loaders: Loaders, root: LoadedTemplate) {
    this.#loaders = loaders
    this.root = new LinkedPage().add(root)
  }

  *load(choose: Choose | undefined): Steps {
    const { page } = this.root
    this.#choose = choose
    page.checkInterval = this.#loaders.settings.checkInterval
    for (const file of this.#files.add(this.root)) {
      const { hash, imports, manifest } = file.template as LoadedTemplate
      this.#hashes.push(hash, ...imports.map((each) => each.hash))
      page.hasSections ||= manifest.hasSections
      for (const each of manifest.includes)
        file.includes.push(yield* this.#attempt(this.#include(file, each), 'included', file, each.at))
      for (const each of manifest.components)
        file.components.push(yield* this.#attempt(this.#call(file, each), 'used', file, each.at))
    }
    // Drop it, since it would keep a request in memory.
    this.#choose = undefined
    const version = createHash('sha256').update(this.#hashes.join()).digest('base64url')
    for (const file of this.#files) file.page.version = version
    page.reached = [...this.#files]
    page.assets = [...new Set(page.reached.flatMap(({ assets }) => assets))]
  }

  /** What cannot be loaded fails only if rendering reaches it. */
  *#attempt<T>(steps: Steps<T>, how: 'included' | 'used', from: LinkedFile, at: number): Steps<T | Failure> {
    try {
      return yield* steps
    } catch (thrown) {
      // Tried again at each check, since it may have been mended.
      this.inputs.push([true, () => false])
      const { source } = from.template
      const error = withLocation(thrown)
      const isOwn = error.location?.source === source
      return { kind: 'failure', error: isOwn ? error : error.reachedFrom(how, { source, offset: at }) }
    }
  }

  #chosen(named: string): string {
    const file = this.#choose?.(named) ?? named
    if (!this.choices.some(([each]) => each === named)) this.choices.push([named, file])
    return file
  }

  /** Reads a value, and records it in `inputs`. */
  #read<T>(key: string, current: () => T): T {
    if (!this.#loaded.has(key)) {
      this.#loaded.set(key, current())
      this.inputs.push([this.#loaded.get(key), current])
    }
    return this.#loaded.get(key) as T
  }

  *#template(file: string, type: PageType, isComponent: boolean): Steps<LoadedTemplate> {
    const { templates } = this.#loaders
    const key = `${isComponent ? 'component' : 'template'} ${type} ${file}`
    if (!this.#loaded.has(key)) {
      const current = () => templates.get(file, NOW, type, isComponent)
      const loading = current()
      if (loading instanceof Promise) this.waitingAt = templates.waitOf(loading)
      this.#loaded.set(key, yield* wait(loading))
      this.inputs.push([this.#loaded.get(key), current])
    }
    return this.#loaded.get(key) as LoadedTemplate
  }

  *#include(from: LinkedFile, { name, verbatim, nocache }: Manifest['includes'][number]): Steps<Target> {
    const { settings, sources } = this.#loaders
    const file = this.#chosen(includePath(name, from.template.source.file, settings.root))
    const kind = kindOf(file)
    if (nocache) this.root.page.checkInterval = 0
    if (kind !== 'template') {
      const { source, hash } = this.#read(`plain ${file}`, () => sources.read(file, true))
      this.#hashes.push(hash)
      return { kind: verbatim ? 'text' : kind, source }
    }
    if (verbatim) throw verbatimPage(name)
    const included = from.page.add(yield* this.#template(file, from.template.type, false))
    this.#files.add(included)
    return included
  }

  /** A component's named blocks are its own, so it starts a page of its own. */
  *#call(from: LinkedFile, call: ComponentCall): Steps<LinkedCall> {
    const { components } = this.#loaders
    const { source, type } = from.template
    const { name } = call
    const named =
      this.#read(`tag ${name}`, () => components.find(name)) ?? components.require(name, { source, offset: call.at })
    const template = yield* this.#template(this.#chosen(named), type, true)
    const [fault] = faultsOfCall(call, source, template)
    if (fault) throw fault
    const file = this.#components.get(template) ?? new LinkedPage().add(template)
    const assets = this.#read(`assets ${name}`, () => components.assetsOf(name, named).join(' '))
    if (assets !== '') file.assets = assets.split(' ')
    this.#hashes.push(assets)
    this.#components.set(template, file)
    this.#files.add(file)
    return new LinkedCall(call, file)
  }
}
