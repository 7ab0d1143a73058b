import { resolve } from 'node:path'
import type { WebDyneError } from '../../index.ts'
import {
  CONFIG_NAMES,
  findConfig,
  openSite,
  type Project,
  printError,
  projectOf,
  type RunningSite,
  readConfig,
  withLocation,
} from '../../tooling/index.ts'
import { SiteWatcher } from './watcher.ts'

/** A site that is started again whenever its config changes. */
export class LiveSite {
  readonly watcher = new SiteWatcher(() => this.#refresh())
  /** Why the config cannot be used at present. */
  fault: WebDyneError | undefined
  site: RunningSite | undefined
  /** Resolves when no restart is under way. */
  settled: Promise<void> = Promise.resolve()
  readonly #call: { root: string | undefined; conf: string | undefined }
  readonly #onChange: () => void
  #project: Project | undefined

  constructor(call: { root: string | undefined; conf: string | undefined }, onChange: () => void) {
    this.#call = call
    this.#onChange = onChange
    for (const name of CONFIG_NAMES) this.watcher.add(resolve(name))
  }

  /** Throws if the config cannot be used. */
  async start(): Promise<Project> {
    const config = await readConfig(this.#call.conf)
    for (const { file } of config.dependencies) this.watcher.add(file)
    const { errorShow, onError = printError } = config.options
    const project = projectOf(config, {
      root: this.#call.root,
      overrides: {
        checkInterval: 0,
        errorShow: errorShow || 'local',
        onError: (error, req) => {
          this.#watchSourceOf(error)
          return onError(error, req)
        },
      },
    })
    // The old site goes first, since the two may share an extension.
    await this.site?.close()
    this.site = openSite(project.settings, (file) => this.watcher.add(file))
    this.#project = project
    await this.watcher.watch(project.settings)
    return project
  }

  async close(): Promise<void> {
    await this.watcher.close()
    await this.settled
    await this.site?.close()
  }

  #watchSourceOf({ file }: WebDyneError): void {
    if (file) this.watcher.add(file)
  }

  #isCurrent(): boolean {
    const config = this.#project?.config
    if (this.fault || !config || findConfig(this.#call.conf) !== config.file) return false
    return config.dependencies.every((dependency) => dependency.isFresh())
  }

  #refresh(): void {
    this.settled = this.settled.then(() => this.#restartIfDue()).then(this.#onChange)
  }

  async #restartIfDue(): Promise<void> {
    try {
      if (this.#isCurrent()) return
      await this.start()
      this.fault = undefined
      console.error('The config has changed, and is in use')
    } catch (error) {
      this.fault = withLocation(error)
      this.#watchSourceOf(this.fault)
      printError(this.fault)
    }
  }
}
