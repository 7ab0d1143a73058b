import { join } from 'node:path'
import type { Listing } from '../folders.ts'
import { type Exposure, isPrivateName } from './exposure.ts'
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
const ERROR_PAGES = ['_error.psp', '_404.psp']

export const withoutPsp = (name: string): string => name.replace(/\.psp$/i, '')

/** What URLs can reach in one folder, by decoded name. Nothing private gets in, so a lookup needs no more checks. */
export class Table {
  readonly files = new Map<string, FileTarget>()
  readonly folders = new Map<string, FolderTarget>()
  /** `[id].psp` and `[id].json.psp`, the longest suffix first. */
  readonly filePatterns: Array<FileTarget & { param: string; suffix: string }> = []
  readonly folderPatterns: Array<FolderTarget & { param: string }> = []
  readonly errorPages = new Map<string, PageRoute>()
  readonly index: FileTarget | undefined

  constructor(directory: string, listing: Listing, exposure: Exposure, documentDefault: readonly string[]) {
    // Sorted, so that a tie goes the same way on every machine.
    for (const [onDisk, { isFolder, target }] of [...listing].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const name = onDisk.normalize()
      const own = join(directory, onDisk)
      const real = target ?? own
      if (name !== onDisk && listing.has(name)) continue
      if (!isFolder && ERROR_PAGES.includes(name)) this.#addErrorPage(name, own, real, exposure)
      if (isPrivateName(name) || !exposure.isPublic(real)) continue
      if (isFolder) this.#addFolder({ directory: real, name, isLink: target !== undefined })
      else this.#addFile(name, real, exposure)
    }
    this.filePatterns.sort((a, b) => b.suffix.length - a.suffix.length)
    this.index = documentDefault.map((name) => this.files.get(name)).find(Boolean)
    for (const file of [...this.files.values()]) {
      // `name.css.psp` wins over an asset `name.css`, but no page loses its full name to another.
      if (file.kind === 'page' && exposure.kindOf(file.name) !== 'page') this.files.set(file.name, file)
    }
    if (this.index) this.index.name = ''
  }

  #addFolder(folder: FolderTarget): void {
    const param = FOLDER_PATTERN.exec(folder.name)?.[1]
    if (param) this.folderPatterns.push({ ...folder, param })
    else this.folders.set(folder.name, folder)
  }

  #addFile(name: string, file: string, exposure: Exposure): void {
    const kind = exposure.kindOf(name)
    // A link must not pass off source as an asset, nor an upload as a page.
    if (!kind || kind !== exposure.kindOf(file)) return
    const target = { kind, file, folder: exposure.folderOf(file), name: withoutPsp(name) }
    const pattern = kind === 'page' && PAGE_PATTERN.exec(target.name)
    if (pattern) this.filePatterns.push({ ...target, param: pattern[1], suffix: pattern[2] })
    else this.files.set(name, target)
  }

  #addErrorPage(name: string, own: string, file: string, exposure: Exposure): void {
    if (!exposure.namesOf(file) || exposure.kindOf(file) !== 'page') return
    const path = `/${withoutPsp(exposure.namesOf(own)?.join('/') ?? name)}`
    this.errorPages.set(name, { kind: 'page', file, folder: exposure.folderOf(file), path, params: undefined })
  }
}
