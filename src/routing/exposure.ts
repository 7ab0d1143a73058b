import { basename, extname, sep } from 'node:path'
import { realPathOf } from '../loading/files.ts'
import type { Settings } from '../options/index.ts'

const PRIVATE_NAME = /^[_.]|^node_modules$|^webdyne\.config\.\w+$/i
/** Also in an editor's backup, such as `a.psp~` or `a.ts.bak`. */
const SOURCE_TYPE = /\.(?:psp|inc|[cm]?tsx?)(?![a-z\d])/i
const WELL_KNOWN = '.well-known'

const isPrivateName = (name: string, depth: number): boolean =>
  PRIVATE_NAME.test(name) && !(depth === 0 && name === WELL_KNOWN)

const withSlash = (folder: string): string => (folder.endsWith(sep) ? folder : folder + sep)

/** What visitors may reach. Every path given to it is absolute and real. */
export class Exposure {
  readonly #root: string
  readonly #assets: ReadonlySet<string>
  /** The server's own folders, where the options put them inside the root. */
  readonly #hidden: string[]

  constructor({ root, assets, lib, dataDir, cacheDir, givenPaths }: Settings) {
    this.#root = withSlash(root)
    this.#assets = assets
    // After a deploy, the new release may have folders of those names too.
    const inRelease = [givenPaths.dataDir, givenPaths.cacheDir ?? root].map(realPathOf)
    this.#hidden = [lib, dataDir, cacheDir ?? root, ...inRelease]
      .map(withSlash)
      .filter((folder) => folder !== this.#root && folder.startsWith(this.#root))
  }

  /** The names that lead from the root to the path, or nothing if it lies outside. */
  namesOf(path: string): string[] | undefined {
    if (!withSlash(path).startsWith(this.#root)) return undefined
    return path.slice(this.#root.length).normalize().split(sep).filter(Boolean)
  }

  folderOf(file: string): string {
    return `/${this.namesOf(file)?.slice(0, -1).join('/') ?? ''}`
  }

  isPublic(path: string): boolean {
    const names = this.namesOf(path)
    return !!names && !names.some(isPrivateName) && !this.#hidden.some((folder) => withSlash(path).startsWith(folder))
  }

  /** What the file is served as, if it is public. */
  kindOf(file: string): 'page' | 'asset' | undefined {
    const type = extname(file).slice(1).toLowerCase()
    if (type === 'psp') return 'page'
    if (this.#assets.has(type)) return 'asset'
    const isWellKnown = this.#assets.size > 0 && file.startsWith(this.#root + WELL_KNOWN + sep)
    return isWellKnown && !SOURCE_TYPE.test(basename(file)) ? 'asset' : undefined
  }
}
