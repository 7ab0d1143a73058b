import type { IncomingMessage } from 'node:http'
import type { Application } from 'express'
import type { Broadcast } from '../broadcast/index.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { Output } from '../html/output.ts'
import type { Call } from './call.ts'
import type { Context } from './context.ts'
import type { Deadline } from './deadline.ts'
import type { LinkedFile } from './linked-page.ts'
import type { Handler, Page, SiteInfo } from './page-type.ts'
import type { Scope } from './scope.ts'
import type { Awaitable, Wait } from './steps.ts'
import type { PlainFile, Render } from './template.ts'

export interface RuntimeSettings {
  readonly strictVars: boolean
  readonly delayedBlockRender: boolean
  readonly dumpFlag: boolean
  readonly htmxForce: boolean
  readonly jsonCanonical: boolean
  readonly jsonPretty: boolean
}

export interface CachedTag {
  at: number
  ttl?: number
}

/** What running code needs of the site. */
export interface Services {
  readonly settings: RuntimeSettings
  readonly info: SiteInfo
  readonly assets: { versionAt(urlPath: string): string | undefined }
  readonly broadcast: Broadcast
  /** The requests in progress, which must be stopped when the site closes. */
  readonly active: Set<Deadline>
  /** Stands for the page in an extension's `self`, since hooks run before the page is loaded. */
  readonly noPage: LinkedFile
  /** The extensions that the options give to a folder. */
  chainOf(folder: string): ChainView
  /** Lends Express's methods to a request that did not come through Express. */
  expressApp(): Application
  /** Loads a file whose name was built from values. */
  loadComputed(name: string, scope: Scope, nocache: boolean): Awaitable<LinkedFile | PlainFile>
  /** `Shop::Cart::total`, from `lib` or a package. */
  moduleHandler(name: string, scope: Scope): Awaitable<Handler>
  writeCachedTag(out: Output, scope: Scope, tag: CachedTag, render: Render): Wait
  cachedAt(ctx: Context, key: unknown): number
  log(error: WebDyneError, req?: IncomingMessage): void
  purge(path: string): Promise<void>
  /** The URLs of a browser library such as htmx, relative to the mount path. */
  libraryUrls(name: string): string[]
}

/** What running code needs of the extensions in force. */
export interface ChainView {
  readonly Self: new (call: Call) => Page
  readonly filters: readonly unknown[]
  handler(name: string): Handler | undefined
  renderTag(name: string): ((self: Page, attributes: never) => unknown) | undefined
  /** What the extensions add to a form control. Undefined if none of them has that hook. */
  readonly controlAttributes:
    | ((control: { tag: string; name: string }, self: Page) => Record<string, unknown>)
    | undefined
}
