import { dirname } from 'node:path'
import { tagsInOwnChain } from '../diagnostics/chain-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { includePath } from '../loading/include-paths.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { readExtensions, type Settings } from '../options/index.ts'
import { ActiveChain } from './chain.ts'
import type { Chains } from './chains.ts'
import type { Extension, PageFlags } from './extension.ts'
import type { Layout } from './layouts.ts'
import { type Stage, stagesOf } from './stages.ts'

/** A template in the role of a page: with its whole chain, and the flags that it and the chain have set. */
export interface PreparedPage {
  readonly template: LoadedTemplate
  readonly folderChain: ActiveChain
  readonly chain: ActiveChain
  /** What its own `chain` adds. */
  readonly own: readonly Extension[]
  /** Set if another page's `chooseFile` hook picked this file to be served for it, as for a translation. */
  readonly standsFor: PreparedPage | undefined
  readonly flags: PageFlags
  readonly stages: readonly Stage[]
  /** Its layouts, as they were last looked up. */
  layouts: { list: Layout[]; checkedAt: number; checkInterval: number } | undefined
  /** A reference count for `own`: one for each request in progress, and one until the page is edited. */
  users: number
}

/** A page picked by `chooseFile` inherits the original page's extensions, but for those that it lists itself. */
function inherit(inherited: readonly Extension[], listed: readonly Extension[]): Extension[] {
  return [...inherited.filter(({ name, single }) => single || !listed.some((each) => each.name === name)), ...listed]
}

/** Prepares each template once for each chain that it is served in. */
export class Pages {
  readonly #settings: Settings
  readonly #chains: Chains
  readonly #prepared = new WeakMap<LoadedTemplate, PreparedPage[]>()

  constructor(settings: Settings, chains: Chains) {
    this.#settings = settings
    this.#chains = chains
  }

  prepare(template: LoadedTemplate, folderChain: ActiveChain, standsFor?: PreparedPage): PreparedPage {
    const known = this.#prepared.get(template) ?? []
    for (const page of known) if (page.folderChain === folderChain && page.standsFor === standsFor) return page
    const at = { source: template.source, offset: template.manifest.hooks.chain ?? 0 }
    try {
      const declared = template.chain === undefined ? [] : readExtensions(template.chain, 'chain')
      const listed = standsFor ? inherit(standsFor.own, declared) : declared
      const chain = listed.length === 0 ? folderChain : new ActiveChain([...folderChain.extensions, ...listed])
      const own = chain.extensions.slice(folderChain.extensions.length)
      const withTags = own.find(({ tags = {} }) => template.manifest.tagNames.some((name) => Object.hasOwn(tags, name)))
      if (withTags) throw tagsInOwnChain(withTags.name, at)
      this.#chains.hold(own)
      let flags: PageFlags
      try {
        flags = this.#flagsOf(template, chain, own)
      } catch (error) {
        this.#chains.release(own)
        throw error
      }
      const stages = stagesOf({ template, chain, flags }, this.#settings)
      const page = { template, folderChain, chain, own, standsFor, flags, stages, layouts: undefined, users: 1 }
      // An edit to the other page outdates what was inherited from it.
      const outdated = known.filter(
        (each) =>
          each.standsFor &&
          each.standsFor.template.source.file === standsFor?.template.source.file &&
          each.folderChain === folderChain,
      )
      outdated.forEach(this.release, this)
      this.#prepared.set(template, [...known.filter((each) => !outdated.includes(each)), page])
      return page
    } catch (error) {
      throw withLocation(error, at)
    }
  }

  release(page: PreparedPage): void {
    if (--page.users === 0) this.#chains.release(page.own)
  }

  /** Releases a replaced page's extensions a moment later, so that any which its next version also uses stay open. */
  retire(template: LoadedTemplate): void {
    const held = (this.#prepared.get(template) ?? []).filter(({ own }) => own.length > 0)
    if (held.length > 0) setImmediate(() => held.forEach(this.release, this)).unref()
  }

  #flagsOf({ source: { file }, manifest }: LoadedTemplate, chain: ActiveChain, own: readonly Extension[]): PageFlags {
    const { root } = this.#settings
    const flags: PageFlags = { static: false, ttl: undefined, cache: undefined, layouts: [] }
    for (const extension of chain.extensions)
      extension.page?.(flags, { file, root, base: own.includes(extension) ? dirname(file) : root })
    const said = manifest.flags
    flags.static = said.static ?? flags.static
    flags.ttl = said.ttl ?? flags.ttl
    if (said.template) flags.layouts = said.template.name === '' ? [] : [includePath(said.template.name, file, root)]
    return flags
  }
}
