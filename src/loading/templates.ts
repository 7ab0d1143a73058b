import { createHash } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { LRUCache } from 'lru-cache'
import { PageCache } from '../cache/index.ts'
import { prefixOf } from '../compiler/components.ts'
import { sourceFromString } from '../compiler/decode.ts'
import { type CompiledPage, compilePage, tagNamesIn } from '../compiler/index.ts'
import type { CompileOptions } from '../compiler/options.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { type PageType, pageTypeOf } from '../html/page-types.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { readSource } from './files.ts'
import { instantiate, type LoadedTemplate, type PageSource } from './instantiate.ts'
import type { Lib } from './lib-modules.ts'

interface Entry {
  readonly file: PageSource
  readonly options: CompileOptions
  readonly compiled: CompiledPage
  /** Undefined until the code section runs, and again if it fails. */
  template: Awaitable<LoadedTemplate> | undefined
  checkedAt: number
}

/** A request time that forces a check for edits, whatever `checkInterval` is. */
export const NOW = Number.POSITIVE_INFINITY

/** Compiled pages and includes: in memory, and in `cacheDir` if there is one. */
export class Templates {
  readonly #lib: Lib
  readonly #options: () => CompileOptions
  readonly #fingerprint: string
  readonly #onRetire: (template: LoadedTemplate) => void
  readonly #entries: LRUCache<string, Entry>
  readonly #disk: PageCache<CompiledPage> | undefined
  readonly #loading = new WeakMap<Promise<unknown>, SourceLocation>()

  constructor(
    lib: Lib,
    options: () => CompileOptions,
    fingerprint: string,
    report: (error: unknown) => void,
    onRetire: (template: LoadedTemplate) => void,
  ) {
    const { cacheMax, cacheDir } = lib.settings
    this.#lib = lib
    this.#options = options
    this.#fingerprint = fingerprint
    this.#onRetire = onRetire
    this.#entries = new LRUCache({ max: cacheMax, dispose: (entry) => this.#retire(entry) })
    this.#disk = cacheDir === undefined ? undefined : new PageCache(cacheDir, report)
  }

  /**
   * The file with its code section run. `time` is when the request began, and `includerType` is the type of a file whose
   * name gives it none.
   */
  get(file: string, time: number, includerType?: PageType, isComponent = false): Awaitable<LoadedTemplate> {
    return this.#loaded(this.#entry(file, time, includerType, isComponent))
  }

  /** Runs none of the page's code. */
  compiled(file: string, time = NOW, isComponent = false): CompiledPage {
    return this.#entry(file, time, 'html', isComponent).compiled
  }

  /** The names of a page's tags, as far as it can be read. For a page that may not compile. */
  tagNamesIn(file: string): string[] {
    return tagNamesIn(readSource(file).source, { ...this.#options(), type: pageTypeOf(file) ?? 'html' })
  }

  fromString(text: string, file: string): Awaitable<LoadedTemplate> {
    const hash = createHash('sha256').update(text).digest('hex')
    const key = `${hash}:${file}`
    let entry = this.#entries.get(key)
    if (entry) this.#recheckModules(entry)
    else {
      const source = sourceFromString(text, file)
      entry = this.#compile(
        { file, hash, source, mtime: Date.now(), isFresh: () => true },
        { ...this.#options(), type: pageTypeOf(file) ?? 'html' },
        undefined,
      )
      this.#entries.set(key, entry)
    }
    return this.#loaded(entry)
  }

  /** Where a code section that has not finished is likely to be waiting. */
  waitOf(loading: Promise<unknown>): SourceLocation | undefined {
    return this.#loading.get(loading)
  }

  clear(): void {
    this.#entries.clear()
  }

  async close(): Promise<void> {
    this.clear()
    await this.#disk?.settled()
  }

  #entry(file: string, time: number, includerType: PageType = 'html', isComponent = false): Entry {
    const typed = includerType === 'html' || pageTypeOf(file) ? file : `${includerType}:${file}`
    const key = isComponent ? `component:${typed}` : typed
    const known = this.#entries.get(key)
    if (known && time - known.checkedAt < this.#lib.settings.checkInterval) return known
    if (known?.file.isFresh() && this.#hasSamePrefixes(known)) {
      known.checkedAt = performance.now()
      this.#recheckModules(known)
      return known
    }
    // If the new text does not compile, the old entry stays due for a check, and so is never served.
    if (known) known.checkedAt = Number.NEGATIVE_INFINITY
    const options = { ...this.#options(), type: pageTypeOf(file) ?? includerType, isComponent }
    const entry = this.#compile(readSource(file), options, key)
    this.#entries.set(key, entry)
    return entry
  }

  /** `<ui:card>` is plain HTML until the folder `_ui` is made. */
  #hasSamePrefixes({ compiled, options }: Entry): boolean {
    const mayDiffer = compiled.manifest.tagNames.some(prefixOf)
    return !mayDiffer || String(options.componentPrefixes) === String(this.#options().componentPrefixes)
  }

  #compile(file: PageSource, options: CompileOptions, diskKey: string | undefined): Entry {
    const version = `${file.hash} ${this.#fingerprint} ${options.componentPrefixes}`
    let compiled = diskKey === undefined ? undefined : this.#disk?.read(diskKey, version)
    if (!compiled) {
      compiled = compilePage(file.source, options).page
      if (diskKey !== undefined) this.#disk?.write(diskKey, version, compiled)
    }
    return { file, options, compiled, template: undefined, checkedAt: performance.now() }
  }

  #recheckModules(entry: Entry): void {
    const { template } = entry
    if (!template || template instanceof Promise || [...template.modules.values()].every((module) => module.isFresh()))
      return
    this.#retire(entry)
  }

  #loaded(entry: Entry): Awaitable<LoadedTemplate> {
    if (entry.template) return entry.template
    const loading = instantiate(this.#lib, entry.file, entry.compiled, entry.options)
    entry.template = loading
    if (loading instanceof Promise) {
      this.#loading.set(loading, { source: entry.file.source, offset: entry.compiled.manifest.awaitAt ?? 0 })
      // A code section that never finishes gets another try, once those who waited for it have given up.
      const giveUp = (): void => {
        clearTimeout(timer)
        if (entry.template === loading) entry.template = undefined
      }
      const timer = setTimeout(giveUp, this.#lib.settings.timeout).unref()
      // If it does finish late, its result is still used.
      loading.then((template) => {
        clearTimeout(timer)
        if (!entry.template || entry.template instanceof Promise) entry.template = template
      }, giveUp)
    }
    return loading
  }

  #retire(entry: Entry): void {
    const { template } = entry
    entry.template = undefined
    if (template && !(template instanceof Promise)) this.#onRetire(template)
  }
}
