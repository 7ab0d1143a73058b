import { join } from 'node:path'
import type { Exposure } from './exposure.ts'
import type { Entry, Listing } from './folders.ts'
import { type Pattern, patternOf, valuesIn } from './pattern.ts'
import type { PageRoute } from './types.ts'

export interface FileTarget {
  readonly kind: 'page' | 'asset'
  readonly file: string
  readonly folder: string
  /** How it ends a canonical path: `about` for `about.psp`, and empty for the folder's own page. */
  name: string
}

export interface FolderTarget {
  readonly kind: 'folder'
  readonly directory: string
  readonly name: string
  readonly isLink: boolean
}

type Target = FileTarget | FolderTarget

export interface Match {
  readonly target: Target
  /** Undefined if the target's name is no pattern. */
  readonly values?: Record<string, string> | undefined
}

/** A page, or a name whose accents may be spelt another way in a URL. */
const NOT_A_PLAIN_ASSET = /\.psp$|[^ -~]/i
const ERROR_PAGES = ['_error.psp', '_404.psp']

export const withoutPsp = (name: string): string => name.replace(/\.psp$/i, '')

/** More text is more specific. At equal length, a page comes before a folder. */
const specificityOf = ([target, { texts }]: [Target, Pattern]): number =>
  2 * texts.join('').length + Number(target.kind === 'page')

/** What URLs can reach in one public folder, by decoded name. Nothing private comes out of it. */
export class Table {
  readonly errorPages = new Map<string, PageRoute>()
  readonly index: FileTarget | undefined
  /** The pages named `[...path]`, the most specific first. */
  readonly catchAlls: Array<[FileTarget, Pattern]> = []
  readonly #patterns: Array<[Target, Pattern]> = []
  readonly #folders = new Map<string, FolderTarget>()
  readonly #files = new Map<string, FileTarget>()
  readonly #directory: string
  readonly #listing: Listing
  readonly #exposure: Exposure

  constructor(directory: string, listing: Listing, exposure: Exposure, documentDefault: readonly string[]) {
    this.#directory = directory
    this.#listing = listing
    this.#exposure = exposure

    const eager: Array<[string, Entry]> = []
    listing.forEach((entry, name) => {
      if (entry.isFolder || NOT_A_PLAIN_ASSET.test(name)) eager.push([name, entry])
    })
    // Sorted, so that a tie goes the same way on every machine.
    for (const [name, entry] of eager.sort(([a], [b]) => (a < b ? -1 : 1))) this.#add(name, entry)
    for (const list of [this.#patterns, this.catchAlls]) list.sort((a, b) => specificityOf(b) - specificityOf(a))

    this.index = documentDefault.map((name) => this.#file(name)).find(Boolean)
    for (const file of [...this.#files.values()]) {
      // `name.css.psp` wins over an asset `name.css`, but no page loses its full name to another.
      if (file.kind === 'page' && file.name === withoutPsp(file.name)) this.#files.set(file.name, file)
    }
    if (this.index) this.index.name = ''
  }

  /** The files and folders that one segment may stand for, the best first. */
  matches(name: string): Match[] {
    const found: Match[] = []
    for (const target of [this.#file(name), this.#folders.get(name)]) if (target) found.push({ target })
    let exact = found.length
    for (const [target, pattern] of this.#patterns) {
      const values = valuesIn(name, pattern)
      // A name such as `photos [2020]` may not be meant as a pattern, so its own spelling finds it first.
      if (values) found.splice(target.name === name ? exact++ : found.length, 0, { target, values })
    }
    return found
  }

  /** Assets are added when first asked for, since a folder of uploads can be huge and always changing. */
  #file(name: string): FileTarget | undefined {
    const entry = this.#files.has(name) ? undefined : this.#listing.get(name)
    if (entry && !entry.isFolder && !NOT_A_PLAIN_ASSET.test(name)) this.#add(name, entry)
    return this.#files.get(name)
  }

  #add(onDisk: string, { isFolder, target: linked }: Entry): void {
    const exposure = this.#exposure
    const name = onDisk.normalize()
    if (name !== onDisk && this.#listing.has(name)) return
    const own = join(this.#directory, onDisk)
    const real = linked ?? own
    if (!isFolder && ERROR_PAGES.includes(name)) this.#addErrorPage(name, own, real)
    if (!exposure.isPublic(own) || !exposure.isPublic(real)) return
    if (isFolder) {
      const target = { kind: 'folder', directory: real, name, isLink: linked !== undefined } as const
      const pattern = patternOf(name)
      if (pattern && !pattern.isCatchAll) this.#patterns.push([target, pattern])
      else this.#folders.set(name, target)
      return
    }
    const kind = exposure.kindOf(own)
    // A link must not pass off source as an asset, nor an upload as a page.
    if (!kind || kind !== exposure.kindOf(real)) return
    const target = { kind, file: real, folder: exposure.folderOf(real), name: withoutPsp(name) }
    const pattern = kind === 'page' && patternOf(target.name)
    if (!pattern) this.#files.set(name, target)
    else if (pattern.isCatchAll) this.catchAlls.push([target, pattern])
    else this.#patterns.push([target, pattern])
  }

  #addErrorPage(name: string, own: string, file: string): void {
    const exposure = this.#exposure
    if (!exposure.namesOf(file) || exposure.kindOf(file) !== 'page') return
    const path = `/${withoutPsp(exposure.namesOf(own)?.join('/') ?? name)}`
    this.errorPages.set(name, { kind: 'page', file, folder: exposure.folderOf(file), path, params: undefined })
  }
}
