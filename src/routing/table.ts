import { join } from 'node:path'
import { type Exposure, isPrivateName } from './exposure.ts'
import type { Entry, Listing } from './folders.ts'
import type { PageRoute } from './types.ts'

export interface FileTarget {
  readonly kind: 'page' | 'asset'
  readonly file: string
  readonly folder: string
  /** How it ends a canonical path: `about` for `about.psp`, and empty for the folder's own page. */
  name: string
}

export interface FolderTarget {
  readonly directory: string
  readonly name: string
  readonly isLink: boolean
}

const FOLDER_PATTERN = /^\[([\w-]+)\]$/
const PAGE_PATTERN = /^\[([\w-]+)\]((?:\.[\w-]+)*)$/
/** A page, or a name whose accents may be spelt another way in a URL. */
const NOT_A_PLAIN_ASSET = /\.psp$|[^ -~]/i
const ERROR_PAGES = ['_error.psp', '_404.psp']

export const withoutPsp = (name: string): string => name.replace(/\.psp$/i, '')

/** What URLs can reach in one public folder, by decoded name. Nothing private comes out of it. */
export class Table {
  readonly folders = new Map<string, FolderTarget>()
  /** `[id].psp` and `[id].json.psp`, the longest suffix first. */
  readonly filePatterns: Array<FileTarget & { param: string; suffix: string }> = []
  readonly folderPatterns: Array<FolderTarget & { param: string }> = []
  readonly errorPages = new Map<string, PageRoute>()
  readonly index: FileTarget | undefined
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
      if (entry.isFolder || entry.target || NOT_A_PLAIN_ASSET.test(name)) eager.push([name, entry])
    })
    // Sorted, so that a tie goes the same way on every machine.
    for (const [name, entry] of eager.sort(([a], [b]) => (a < b ? -1 : 1))) this.#add(name, entry)
    this.filePatterns.sort((a, b) => b.suffix.length - a.suffix.length)

    this.index = documentDefault.map((name) => this.file(name)).find(Boolean)
    for (const file of [...this.#files.values()]) {
      // `name.css.psp` wins over an asset `name.css`, but no page loses its full name to another.
      if (file.kind === 'page' && exposure.kindOf(file.name) !== 'page') this.#files.set(file.name, file)
    }
    if (this.index) this.index.name = ''
  }

  /** Assets are added when first asked for, since a folder of uploads can be huge and always changing. */
  file(name: string): FileTarget | undefined {
    const known = this.#files.get(name)
    if (known) return known
    const entry = this.#listing.get(name)
    if (!entry || entry.isFolder || this.#exposure.kindOf(name) !== 'asset') return undefined
    this.#add(name, entry)
    return this.#files.get(name)
  }

  #add(onDisk: string, { isFolder, target }: Entry): void {
    const name = onDisk.normalize()
    if (name !== onDisk && this.#listing.has(name)) return
    const own = join(this.#directory, onDisk)
    const real = target ?? own
    if (!isFolder && ERROR_PAGES.includes(name)) this.#addErrorPage(name, own, real)
    if (isPrivateName(name) || !this.#exposure.isPublic(real)) return
    if (isFolder) this.#addFolder({ directory: real, name, isLink: target !== undefined })
    else this.#addFile(name, real)
  }

  #addFolder(folder: FolderTarget): void {
    const param = FOLDER_PATTERN.exec(folder.name)?.[1]
    if (param) this.folderPatterns.push({ ...folder, param })
    else this.folders.set(folder.name, folder)
  }

  #addFile(name: string, file: string): void {
    const exposure = this.#exposure
    const kind = exposure.kindOf(name)
    // A link must not pass off source as an asset, nor an upload as a page.
    if (!kind || kind !== exposure.kindOf(file)) return
    const target = { kind, file, folder: exposure.folderOf(file), name: withoutPsp(name) }
    const pattern = kind === 'page' && PAGE_PATTERN.exec(target.name)
    if (pattern) this.filePatterns.push({ ...target, param: pattern[1], suffix: pattern[2] })
    else this.#files.set(name, target)
  }

  #addErrorPage(name: string, own: string, file: string): void {
    const exposure = this.#exposure
    if (!exposure.namesOf(file) || exposure.kindOf(file) !== 'page') return
    const path = `/${withoutPsp(exposure.namesOf(own)?.join('/') ?? name)}`
    this.errorPages.set(name, { kind: 'page', file, folder: exposure.folderOf(file), path, params: undefined })
  }
}
