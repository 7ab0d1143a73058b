import type { IncomingMessage } from 'node:http'
import type { Broker } from '../broadcast/broker.ts'
import type { DefaultAttribute } from '../compiler/options.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { Chain, Extension } from '../pipeline/extension.ts'

/** A Keyv instance, or one of its store adapters. */
export interface KeyvLike {
  get(key: string): unknown
  set(key: string, value: string, ttlMs?: number): unknown
  delete(key: string): unknown
}

/** Relative paths start from the current folder. `WEBDYNE_*` environment variables override these. */
export interface Options {
  /** The folder of pages and assets. Default: `pages`. */
  root?: string | URL
  /** Where `handler="Shop::Cart::total"` finds its module. Default: `lib`, beside the root. */
  lib?: string | URL
  /** Where sessions, their secret and the SQLite file are kept. Default: `.webdyne`. */
  dataDir?: string | URL
  /** Keeps compiled pages and static output on disk too. Default: memory only. */
  cacheDir?: string | URL
  /** How many compiled pages stay in memory. Default: 1,000. */
  cacheMax?: number
  /** A Keyv store through which several machines share static output. Default: none. */
  cacheStore?: KeyvLike
  /** Carries `publish` between machines: `redisBroker()` or `postgresBroker()`. Default: none. */
  broker?: Broker | undefined
  /** Empties `cacheDir` at start. Default: false. */
  startupCacheFlush?: boolean
  /** How often to look for edits, in milliseconds. Default: 1,000 in production, else 0 (on each request). */
  checkInterval?: number
  /** The files that answer for a folder, in order. Default: `index.psp`, `app.psp`. */
  documentDefault?: string | readonly string[]
  /** The file extensions that are served as they are, or `false` for none. Default: `DEFAULT_ASSETS`. */
  assets?: readonly string[] | boolean
  /** Extensions: a list, or lists by folder, as in `{ '/': [session()], '/admin': [guard(fn)] }`. Default: none. */
  chain?: Chain
  /** The folder of components for each prefix, relative to the root. Default: `{ ui: '_ui' }` if that folder exists. */
  components?: Readonly<Record<string, string | URL>>
  /** Makes a `${name}` that was never supplied an error. Default: true. */
  strictVars?: boolean
  /** Sends HTML comments, without running the code in them. Default: false. */
  storeComments?: boolean
  /** Lets `renderBlock()` fill blocks outside the caller's body. Default: true. */
  delayedBlockRender?: boolean
  /** Makes every `<dump>` show. Default: false. */
  dumpFlag?: boolean
  /** What `<start_html>` writes first. Default: `<!DOCTYPE html>`. */
  dtd?: string
  /** The attributes that `<start_html>` gives `<html>`. Default: `{ lang: 'en' }`. */
  htmlParam?: Readonly<Record<string, string>>
  /** Default attributes for every `<start_html>`, such as `{ style: '/site.css', htmx: true }`. Default: none. */
  startHtml?: Readonly<Record<string, DefaultAttribute | undefined>>
  /** Markup for the end of each page's head, sent as it is. Default: none. */
  headInsert?: string
  /** Response headers for every page. Default: none. */
  headers?: Readonly<Record<string, string>>
  /** Sends `Cache-Control: private, no-cache` with pages. Default: true. */
  noCache?: boolean
  /** Sorts the keys in `<json>`. Default: true. */
  jsonCanonical?: boolean
  /** Indents `<json>`. Default: false. */
  jsonPretty?: boolean
  /** Shows every `<htmx>` section in full pages too. Default: false. */
  htmxForce?: boolean
  /** Shows errors with their source. `'local'`: only to local, unproxied requests. Default: that; off in production. */
  errorShow?: boolean | 'local'
  /** Gets each server error that is not passed to `next(err)`. Default: prints it to standard error. */
  onError?: (error: WebDyneError, req?: IncomingMessage) => unknown
  /** Other origins that may post to this site, such as `https://pay.example`. Default: none. */
  trustedOrigins?: readonly string[]
  /** Adds a trusted proxy's `X-Forwarded-Prefix` to the mount path. Default: false. */
  forwardedPrefix?: boolean
  /** The most bytes in a request's body, apart from its files, or in a WebSocket's message. Default: 512 KiB. */
  postMax?: number
  /** Accepts files. `true` allows 10 files of 10 MiB each. Default: false. */
  uploads?: boolean | Partial<UploadLimits>
  /** How long a request may wait on async code before it gets 503, in milliseconds. Default: 30,000. */
  timeout?: number
}

export interface UploadLimits {
  /** In bytes. */
  maxFileSize: number
  maxFiles: number
}

export interface FolderChain {
  /** Such as `/` or `/shop`, with accents composed. */
  folder: string
  extensions: readonly Extension[]
}

/** The options, checked and complete. Paths are absolute, with links resolved as far as they exist. */
export interface Settings {
  /** This and `lib` change when a link is switched: see `followLinks`. */
  root: string
  lib: string
  dataDir: string
  cacheDir: string | undefined
  /** Those four, with their links unresolved. */
  givenPaths: Readonly<Pick<Settings, 'root' | 'lib' | 'dataDir' | 'cacheDir'>>
  cacheMax: number
  cacheStore: KeyvLike | undefined
  broker: Broker | undefined
  startupCacheFlush: boolean
  checkInterval: number
  documentDefault: string[]
  /** In lower case, without the dot. */
  assets: ReadonlySet<string>
  /** Outermost first. */
  chain: FolderChain[]
  /** A relative path starts at the root. */
  components: Record<string, string> | undefined
  strictVars: boolean
  storeComments: boolean
  delayedBlockRender: boolean
  dumpFlag: boolean
  dtd: string
  htmlParam: Record<string, string>
  startHtml: Record<string, DefaultAttribute>
  headInsert: string
  headers: Record<string, string>
  noCache: boolean
  jsonCanonical: boolean
  jsonPretty: boolean
  htmxForce: boolean
  errorShow: boolean | 'local'
  onError: Options['onError']
  trustedOrigins: ReadonlySet<string>
  forwardedPrefix: boolean
  postMax: number
  uploads: false | UploadLimits
  timeout: number
}
