import { createHash } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Broadcast } from '../broadcast/index.ts'
import { flushCache, OutputCache } from '../cache/index.ts'
import { emptyManifest } from '../compiler/manifest.ts'
import type { CompileOptions } from '../compiler/options.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import { logError, printError } from '../diagnostics/report.ts'
import { closing } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { PageType } from '../html/page-types.ts'
import { Components } from '../loading/components.ts'
import type { Lib } from '../loading/lib-modules.ts'
import { Linker } from '../loading/linker.ts'
import { Sources } from '../loading/sources.ts'
import { Templates } from '../loading/templates.ts'
import type { Settings } from '../options/index.ts'
import { ApiRoutes } from '../routing/api-routes.ts'
import { Assets } from '../routing/assets.ts'
import { Folders } from '../routing/folders.ts'
import { Routes } from '../routing/routes.ts'
import { Vendor } from '../routing/vendor.ts'
import type { Context } from '../runtime/context.ts'
import type { Deadline } from '../runtime/deadline.ts'
import { type LinkedFile, LinkedPage } from '../runtime/linked-page.ts'
import type { SiteInfo } from '../runtime/page-type.ts'
import { percentDecode } from '../runtime/request/fields.ts'
import type { Services } from '../runtime/services.ts'
import { drive } from '../runtime/steps.ts'
import type { Template } from '../runtime/template.ts'
import { VERSION } from '../version.ts'
import { cachedAt, writeCachedTag } from './cached/index.ts'
import type { ActiveChain } from './chain.ts'
import { Chains, customTagsOf } from './chains.ts'
import { Pages } from './pages.ts'
import { loadComputed, moduleHandler } from './services.ts'

export function compileOptionsOf(
  settings: Settings,
  type: PageType,
  components = new Components(settings, new Folders(0)),
): CompileOptions {
  const { storeComments, dtd, htmlParam, startHtml, chain } = settings
  return {
    type,
    storeComments,
    dtd,
    htmlParam,
    startHtml,
    customTags: customTagsOf(chain),
    componentPrefixes: Object.keys(components.folders()),
  }
}

function emptyPage(root: string): LinkedFile {
  const source = { file: join(root, '(extension)'), text: '' }
  const template: Template = {
    kind: 'template',
    source,
    type: 'html',
    mtime: 0,
    manifest: emptyManifest(),
    main: () => undefined,
    blocks: [],
    meta: {},
    handlers: [{}],
  }
  return new LinkedPage().add(template)
}

/** A hash of the release, and of every option that shapes compiled pages or cached output. */
function fingerprintOf(settings: Settings): string {
  const { strictVars, jsonCanonical, jsonPretty, htmxForce, dumpFlag, delayedBlockRender } = settings
  const shaping = [strictVars, jsonCanonical, jsonPretty, htmxForce, dumpFlag, delayedBlockRender]
  const json = JSON.stringify([VERSION, compileOptionsOf(settings, 'html'), shaping])
  return createHash('sha256').update(json).digest('base64url').slice(0, 12)
}

/** The folders change when the root is a symbolic link that is switched. */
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

const BROWSER_SCRIPTS = fileURLToPath(new URL('../../browser', import.meta.url))

export type SiteContext = Context<Site>

/** One folder of pages: it builds the parts that serve it, and is what running code sees of them. */
export class Site implements Services {
  readonly settings: Settings
  readonly info: SiteInfo
  readonly fingerprint: string
  readonly noPage: LinkedFile
  readonly active = new Set<Deadline>()
  readonly expressApp: Services['expressApp']
  readonly folders: Folders
  readonly routes: Routes
  readonly apiRoutes: ApiRoutes
  readonly sources: Sources
  readonly components: Components
  readonly templates: Templates
  readonly linker: Linker
  readonly pages: Pages
  readonly cache: OutputCache
  readonly broadcast: Broadcast
  readonly vendor: Vendor
  readonly assets: Assets
  /** Where the modules that pages name are found. */
  readonly lib: Lib
  readonly #chains: Chains
  #closing: Promise<void> | undefined

  constructor(settings: Settings, expressApp: Services['expressApp']) {
    const { root, checkInterval, cacheDir, cacheStore, cacheMax } = settings
    const report = (error: unknown): void => this.log(withLocation(error))
    this.settings = settings
    this.expressApp = expressApp
    this.info = siteInfoOf(settings, report)
    this.fingerprint = fingerprintOf(settings)
    if (cacheDir && settings.startupCacheFlush) flushCache(cacheDir, report)
    this.noPage = emptyPage(root)
    this.folders = new Folders(checkInterval)
    this.routes = new Routes(settings, this.folders, () => this.templates.clear())
    this.lib = { settings, folders: this.folders, isAsset: this.routes.isAsset, startedAt: Date.now() }
    this.sources = new Sources(cacheMax, checkInterval)
    const components = new Components(settings, this.folders)
    this.components = components
    const compileOptions = () => compileOptionsOf(settings, 'html', components)
    this.templates = new Templates(this.lib, compileOptions, this.fingerprint, report, (old) => this.pages.retire(old))
    this.linker = new Linker({ settings, templates: this.templates, sources: this.sources, components })
    this.apiRoutes = new ApiRoutes(settings, this.routes, this.templates)
    this.cache = new OutputCache({ cacheDir, cacheStore, checkInterval, report })
    this.broadcast = new Broadcast(settings.broker, report)
    this.vendor = new Vendor(settings)
    this.assets = new Assets(this.routes, checkInterval)
    this.assets.share('browser', (name) => join(BROWSER_SCRIPTS, name))
    this.assets.share('components', (path) => components.assetAt(path))
    this.#chains = new Chains(settings.chain, this.info)
    this.pages = new Pages(settings, this.#chains)
  }

  get isClosed(): boolean {
    return this.#closing !== undefined
  }

  chainOf(folder: string): ActiveChain {
    return this.#chains.of(folder)
  }

  readonly loadComputed: Services['loadComputed'] = (...given) => drive(loadComputed(...given))
  readonly moduleHandler = moduleHandler
  readonly writeCachedTag = writeCachedTag
  readonly cachedAt: Services['cachedAt'] = (ctx, key) => cachedAt(ctx as SiteContext, key)

  purge(path: string): Promise<void> {
    const decoded = percentDecode(path).normalize()
    return this.cache.purge(decoded.replace(/\.psp$/, ''))
  }

  libraryUrls(name: string): string[] {
    return this.vendor.urlsOf(name)
  }

  /** Hands a fault to `onError`, whose own failure must not end the process. */
  log(error: WebDyneError, req?: IncomingMessage): void {
    const { onError = logError } = this.settings
    const tell = async () => onError(error, req)
    tell().catch((failure) => [error, withLocation(failure)].forEach(printError))
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    for (const deadline of [...this.active]) deadline.stop(closing())
    await this.#chains.close()
    await Promise.all([this.templates.close(), this.cache.close(), this.broadcast.close()])
  }
}
