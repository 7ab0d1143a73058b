import type { CustomTagShape } from '../compiler/options.ts'
import { isReservedTag } from '../compiler/tags/index.ts'
import { badTagName, tagTaken } from '../diagnostics/chain-errors.ts'
import type { FolderChain } from '../options/index.ts'
import type { SiteInfo } from '../runtime/page-type.ts'
import { ActiveChain } from './chain.ts'
import type { Extension } from './extension.ts'

/** The tags that the options' extensions add. The compiler knows them in every folder, since includes are shared. */
export function customTagsOf(chain: readonly FolderChain[]): Record<string, CustomTagShape> {
  const shapes = chain.flatMap(({ extensions }) =>
    extensions.flatMap(({ name, tags = {} }) =>
      Object.entries(tags).map(([tag, { body, required, optional }]) => {
        if (isReservedTag(tag)) throw tagTaken(name, tag)
        if (!/^[a-z][a-z\d_:-]*$/.test(tag)) throw badTagName(name, tag)
        return [tag, { body, required, optional }] as const
      }),
    ),
  )
  return Object.fromEntries(shapes)
}

const covers = (outer: string, folder: string): boolean =>
  outer === '/' || folder === outer || folder.startsWith(`${outer}/`)

/** The chain of each folder, and a count of each extension's users: `setup` runs at the first, `close` after the last. */
export class Chains {
  readonly #info: SiteInfo
  /** Innermost first. */
  readonly #byFolder: Array<{ folder: string; chain: ActiveChain }>
  readonly #empty = new ActiveChain([])
  readonly #holds = new Map<Extension, number>()
  readonly #closing = new Set<Promise<void>>()

  constructor(listed: readonly FolderChain[], info: SiteInfo) {
    this.#info = info
    this.#byFolder = listed
      .map(({ folder }) => {
        const extensions = listed.filter((outer) => covers(outer.folder, folder)).flatMap((outer) => outer.extensions)
        return { folder, chain: new ActiveChain(extensions) }
      })
      .reverse()
    this.hold([...new Set(this.#byFolder.toReversed().flatMap(({ chain }) => chain.extensions))])
  }

  of(folder: string): ActiveChain {
    for (const each of this.#byFolder) if (covers(each.folder, folder)) return each.chain
    return this.#empty
  }

  hold(extensions: readonly Extension[]): void {
    for (const [index, extension] of extensions.entries()) {
      try {
        if (!this.#holds.has(extension)) this.#setUp(extension)
      } catch (error) {
        this.release(extensions.slice(0, index))
        throw error
      }
      this.#holds.set(extension, (this.#holds.get(extension) ?? 0) + 1)
    }
  }

  release(extensions: readonly Extension[]): void {
    for (const extension of extensions.toReversed()) {
      const holds = this.#holds.get(extension) ?? 0
      if (holds > 1) this.#holds.set(extension, holds - 1)
      else if (this.#holds.delete(extension)) {
        const closing = this.#close(extension).finally(() => this.#closing.delete(closing))
        this.#closing.add(closing)
      }
    }
  }

  async close(): Promise<void> {
    const open = [...this.#holds.keys()].reverse()
    this.#holds.clear()
    for (const extension of open) await this.#close(extension)
    await Promise.all(this.#closing)
  }

  /** Nothing waits for an async `setup`, but its failure must not end the process. */
  #setUp(extension: Extension): void {
    const result: unknown = extension.setup?.(this.#info)
    if (result instanceof Promise) result.catch(this.#info.report)
  }

  async #close(extension: Extension): Promise<void> {
    try {
      await extension.close?.(this.#info)
    } catch (error) {
      this.#info.report(error)
    }
  }
}
