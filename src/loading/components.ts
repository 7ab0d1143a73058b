import { join, relative, resolve, sep } from 'node:path'
import { unknownComponent } from '../diagnostics/component-errors.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import type { Settings } from '../options/index.ts'
import { realPathOf } from '../options/root.ts'
import type { Folders } from '../routing/folders.ts'
import { VENDOR_PREFIX } from '../routing/vendor.ts'

export const DEFAULT_FOLDER = '_ui'
/** The files beside `card.psp` that are for the browser. */
const ASSET_SUFFIXES = ['.css', '.client.js']
const MAX_LISTED_DEPTH = 8

/** Finds the files of a site's components. */
export class Components {
  readonly #settings: Settings
  readonly #folders: Folders

  constructor(settings: Settings, folders: Folders) {
    this.#settings = settings
    this.#folders = folders
  }

  /** Each prefix and its folder. The default folder counts from the moment that it exists. */
  folders(): Record<string, string> {
    const { root, components } = this.#settings
    this.#folders.round()
    const given = components ?? (this.#folders.list(root).get(DEFAULT_FOLDER)?.isFolder ? { ui: DEFAULT_FOLDER } : {})
    return Object.fromEntries(Object.entries(given).map(([prefix, folder]) => [prefix, resolve(root, folder)]))
  }

  /** The file of a tag such as `ui:form.field`, in any letter case. */
  find(tag: string): string | undefined {
    const [prefix, path] = [tag.slice(0, tag.indexOf(':')), tag.slice(tag.indexOf(':') + 1)]
    const names = path.split('.')
    const file = `${names.pop()}.psp`
    let folder: string | undefined = this.folders()[prefix]
    for (const name of names) folder &&= this.#child(folder, name, true)
    return folder && this.#child(folder, file, false)
  }

  #child(folder: string, name: string, wantsFolder: boolean): string | undefined {
    const wanted = name.normalize()
    const matches = [...this.#folders.list(folder)]
      .filter(([each, { isFolder }]) => isFolder === wantsFolder && each.normalize().toLowerCase() === wanted)
      .map(([each]) => each)
    return matches.length === 0 ? undefined : join(folder, matches.includes(wanted) ? wanted : matches[0])
  }

  /** As `find`, but an unknown name is an error. */
  require(tag: string, at?: SourceLocation): string {
    const file = this.find(tag)
    if (file === undefined) throw this.unknown(tag, at)
    return file
  }

  /** The error for a tag that has no file. */
  unknown(tag: string, at?: SourceLocation): WebDyneError {
    const [prefix, ...names] = tag.split(/[:.]/)
    const expected = relative(this.#settings.root, `${join(this.folders()[prefix] ?? '', ...names)}.psp`)
    return unknownComponent(at, tag, [...this.all().keys()], expected)
  }

  /** The file of each component, by its tag. */
  all(): Map<string, string> {
    const found = new Map<string, string>()
    const visit = (folder: string, stem: string, depth: number): void => {
      for (const [name, { isFolder }] of this.#folders.list(folder)) {
        const tag = stem + name.toLowerCase()
        if (/^[^.]+\.psp$/i.test(name) && !isFolder) found.set(tag.slice(0, -'.psp'.length), join(folder, name))
        else if (isFolder && depth < MAX_LISTED_DEPTH && !/\.|^node_modules$/.test(name))
          visit(join(folder, name), `${tag}.`, depth + 1)
      }
    }
    for (const [prefix, folder] of Object.entries(this.folders())) visit(folder, `${prefix}:`, 0)
    return found
  }

  /** The tag that a file is, if any. */
  tagOf(file: string): string | undefined {
    const real = realPathOf(resolve(file))
    return [...this.all()].find(([, each]) => realPathOf(each) === real)?.[0]
  }

  /** The URL paths of a component's style sheet and script, where it has them. */
  assetsOf(tag: string, file: string): string[] {
    const prefix = tag.slice(0, tag.indexOf(':'))
    const stem = file.slice(0, -'.psp'.length)
    const path = [prefix, ...relative(this.folders()[prefix] ?? '', stem).split(sep)].map(encodeURIComponent).join('/')
    const suffixes = ASSET_SUFFIXES.filter((suffix) => this.#folders.exists(stem + suffix))
    return suffixes.map((suffix) => `${VENDOR_PREFIX}components/${path}${suffix}`)
  }

  /** The file for the end of such a path, as in `ui/card.css`. Nothing else in the folder is served. */
  assetAt(path: string): string | undefined {
    const [prefix, ...names] = path.split('/')
    const folders = this.folders()
    const suffix = ASSET_SUFFIXES.find((each) => path.endsWith(each))
    if (!suffix || !Object.hasOwn(folders, prefix)) return undefined
    const file = join(folders[prefix], ...names)
    return this.#folders.exists(`${file.slice(0, -suffix.length)}.psp`) ? file : undefined
  }
}
