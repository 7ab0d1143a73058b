import { basename, dirname, join } from 'node:path'
import { withLocation } from '../../diagnostics/scripts.ts'
import { CONFIG_NAMES } from '../config.ts'
import { isInside, statsOf } from '../paths.ts'
import { EditedSite } from './site.ts'

function ancestorsOf(path: string): string[] {
  const parent = dirname(path)
  return parent === path ? [] : [parent, ...ancestorsOf(parent)]
}

const configIn = (folder: string): string | undefined =>
  CONFIG_NAMES.map((name) => join(folder, name)).find((file) => statsOf(file)?.isFile())

/** The sites that an editor has pages of. */
export class Workspace {
  /** The folders that the editor has open. */
  folders: string[] = []
  readonly #conf: string | undefined
  readonly #show: (message: string) => void
  readonly #start = process.cwd()
  readonly #sites = new Map<string, EditedSite>()
  readonly #shown = new Set<string>()
  #turn: Promise<unknown> = Promise.resolve()

  /** `conf` is a config file for all pages. `show` tells the user of a fault that is in no page. */
  constructor(conf: string | undefined, show: (message: string) => void) {
    this.#conf = conf
    this.#show = show
  }

  /** The folder that the commands would be run in for this page. */
  folderOf(file: string): string {
    if (this.#conf) return this.#start
    const ancestors = ancestorsOf(file).filter((folder) => statsOf(folder))
    const pages = ancestors.find((folder) => basename(folder) === 'pages')
    const open = this.folders.find((folder) => isInside(folder, file))
    return ancestors.find(configIn) ?? (pages && dirname(pages)) ?? open ?? ancestors[0]
  }

  /** A config's paths start from the current folder, so sites take turns. A failure gives undefined. */
  use<Result>(folder: string, work: (site: EditedSite) => Result): Promise<Result | undefined> {
    const done = this.#turn.then(async () => {
      try {
        process.chdir(folder)
        if (this.#sites.get(folder)?.isStale) this.#close(folder)
        const site = this.#sites.get(folder) ?? (await EditedSite.open(this.#conf ?? configIn(folder), this.#warn))
        this.#sites.set(folder, site)
        return work(site)
      } catch (error) {
        // TypeScript's process may have gone. The next call starts another.
        this.#close(folder)
        return this.#warn(error)
      }
    })
    this.#turn = done
    return done
  }

  close(): void {
    for (const folder of this.#sites.keys()) this.#close(folder)
  }

  #close(folder: string): void {
    const site = this.#sites.get(folder)
    this.#sites.delete(folder)
    site?.checker?.close()
  }

  readonly #warn = (error: unknown): undefined => {
    const { message } = withLocation(error)
    if (!this.#shown.has(message)) this.#show(message)
    this.#shown.add(message)
  }
}
