import { basename, extname, resolve, sep } from 'node:path'
import { asMounted, realPathOf } from '../loading/files.ts'
import type { Settings } from '../options/index.ts'

const PRIVATE_NAME = /^[_.]|^node_modules$|^webdyne\.config\.\w+$/i
/** Also in an editor's backup, such as `a.psp~` or `a.ts.bak`. */
const SOURCE_TYPE = /\.(?:psp|inc|[cm]?tsx?)(?![a-z\d])/i
const WELL_KNOWN = '.well-known'

const isPrivateName = (name: string, depth: number): boolean =>
  PRIVATE_NAME.test(name) && !(depth === 0 && name === WELL_KNOWN)

const withSlash = (folder: string): string => (folder.endsWith(sep) ? folder : folder + sep)

/** What visitors may reach. Paths are absolute and real. It holds only names, so a module may keep it after its site has gone. */
export class Exposure {
  #root = ''
  #assets: ReadonlySet<string> = new Set()
  /** The server's own folders, where the options put them inside the root. */
  #hidden: string[] = []

  constructor(settings: Settings) {
    this.update(settings)
  }

  /** After a deploy has moved the root. */
  update({ root, assets, lib, dataDir, cacheDir, givenPaths, components = {} }: Settings): void {
    this.#root = withSlash(root)
    this.#assets = assets
    // After a deploy, the new release may have folders of those names too.
    const inRelease = [givenPaths.dataDir, givenPaths.cacheDir ?? root].map(realPathOf)
    const ofComponents = Object.values(components).map((folder) => realPathOf(resolve(root, folder)))
    this.#hidden = [lib, dataDir, cacheDir ?? root, ...inRelease, ...ofComponents]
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

  /** Whether visitors could download the file as it is. Its path may have links. */
  readonly isAsset = (file: string): boolean => {
    const real = realPathOf(file)
    return [real, asMounted(real)].some((path) => this.kindOf(path) === 'asset' && this.isPublic(path))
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
