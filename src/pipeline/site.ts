import { createHash } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { flushCache, OutputCache } from '../cache/index.ts'
import type { CompileOptions } from '../compiler/options.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import { printError } from '../diagnostics/report.ts'
import { closing } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { PageType } from '../html/page-types.ts'
import { Linker } from '../loading/linker.ts'
import { Sources } from '../loading/sources.ts'
import { Templates } from '../loading/templates.ts'
import type { Settings } from '../options/index.ts'
import { ApiRoutes } from '../routing/api-routes.ts'
import { Folders } from '../routing/folders.ts'
import { Routes } from '../routing/routes.ts'
import { Vendor } from '../routing/vendor.ts'
import { LinkedPage } from '../runtime/linked-page.ts'
import type { SiteInfo } from '../runtime/page-type.ts'
import type { Services } from '../runtime/services.ts'
import type { Template } from '../runtime/template.ts'
import { VERSION } from '../version.ts'
import { Chains, customTagsOf } from './chains.ts'
import { Pages } from './pages.ts'
import { servicesOf } from './services.ts'

export function compileOptionsOf({ storeComments, dtd, htmlParam, chain }: Settings, type: PageType): CompileOptions {
  return { type, storeComments, dtd, htmlParam, customTags: customTagsOf(chain) }
}

/** Stands for the page in an extension's `self`, since hooks run before the page is loaded. */
function emptyLinkedPage(root: string): LinkedPage {
  const source = { file: join(root, '(extension)'), text: '' }
  const template: Template = {
    kind: 'template',
    source,
    type: 'html',
    mtime: 0,
    main: () => undefined,
    blocks: [],
    meta: {},
    handlers: [{}],
  }
  return new LinkedPage(template, new Map([[template, []]]), '', false)
}

function siteInfoOf(settings: Settings, report: SiteInfo['report']): SiteInfo {
  const { dataDir, checkInterval, timeout } = settings
  return Object.freeze({
    get root() {
      return settings.root
    },
    get lib() {
      return settings.lib
    },
    ...{ dataDir, checkInterval, timeout, report },
  })
}

/** One folder of pages, and all that is cached of it. */
export class Site {
  readonly settings: Settings
  readonly info: SiteInfo
  /** Of the release and of every option that shapes compiled pages or kept output. */
  readonly fingerprint: string
  readonly noPage: LinkedPage
  readonly folders: Folders
  readonly routes: Routes
  readonly apiRoutes: ApiRoutes
  readonly sources: Sources
  readonly templates: Templates
  readonly assemblies = new Linker(this)
  readonly pages = new Pages(this)
  readonly kept: OutputCache
  readonly vendor: Vendor
  readonly services: Services
  readonly chains: Chains
  /** Holds only the routes, since a shared module keeps it for as long as it lives. */
  readonly isAsset: (file: string) => boolean
  readonly startedAt = Date.now()
  readonly #compileOptions: CompileOptions
  #closing: Promise<void> | undefined

  constructor(settings: Settings, expressApp: Services['expressApp']) {
    const { root, checkInterval, cacheDir, cacheStore, cacheMax } = settings
    const report = (error: unknown): void => this.log(withLocation(error))
    this.settings = settings
    this.info = siteInfoOf(settings, report)
    this.#compileOptions = compileOptionsOf(settings, 'html')
    const { strictVars, jsonCanonical, jsonPretty, htmxForce, dumpFlag, delayedBlockRender } = settings
    const shaping = [
      VERSION,
      this.#compileOptions,
      strictVars,
      jsonCanonical,
      jsonPretty,
      htmxForce,
      dumpFlag,
      delayedBlockRender,
    ]
    this.fingerprint = createHash('sha256').update(JSON.stringify(shaping)).digest('base64url').slice(0, 12)
    if (cacheDir && settings.startupCacheFlush) flushCache(cacheDir, report)
    this.noPage = emptyLinkedPage(root)
    this.folders = new Folders(checkInterval)
    this.routes = new Routes(settings, this.folders, () => this.templates.clear())
    this.isAsset = this.routes.isAsset.bind(this.routes)
    this.apiRoutes = new ApiRoutes(this)
    this.sources = new Sources(cacheMax, checkInterval)
    this.templates = new Templates(this)
    this.kept = new OutputCache({ cacheDir, cacheStore, checkInterval, report })
    this.vendor = new Vendor(settings)
    this.services = servicesOf(this, expressApp)
    this.chains = new Chains(settings.chain, this.info)
  }

  get isClosed(): boolean {
    return this.#closing !== undefined
  }

  compileOptions(type: PageType): CompileOptions {
    return { ...this.#compileOptions, type }
  }

  /** Hands a fault to `onError`, whose own failure must not end the process. */
  log(error: WebDyneError, req?: IncomingMessage): void {
    const { onError = printError } = this.settings
    const tell = async () => onError(error, req)
    tell().catch((failure) => [error, withLocation(failure)].forEach(printError))
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    for (const deadline of [...this.services.active]) deadline.stop(closing())
    await this.chains.close()
    await Promise.all([this.templates.close(), this.kept.close()])
  }
}
