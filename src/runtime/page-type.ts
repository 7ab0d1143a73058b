import type { IncomingMessage } from 'node:http'
import type { CookieOptions, Request, Response } from 'express'
import type { Html } from '../html/html.ts'

/** Variables by name. */
export type Vars = Record<string, unknown>

/**
 * What `res.locals` and `app.locals` hold, and so every page's variables. A site types them by merging:
 *
 * @example
 * declare module 'express-webdyne' {
 *   interface Locals { siteName: string }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: a site merges into it
export interface Locals {}

type SiteLocals = Locals

declare global {
  namespace Express {
    interface Locals extends SiteLocals {}
  }
}

/** Request parameters by name. */
export type Params = Record<string, string | undefined>

/** A function that a tag calls. */
export type Handler = (self: Page, param?: unknown) => unknown

/** A file sent with a form. It is deleted when the response ends, unless `saveAs` has kept it. */
export interface Upload {
  /** The name on the visitor's machine, without folders. Never use it as a path. */
  readonly filename: string
  readonly type: string
  readonly size: number
  readonly path: string
  /** With no encoding, it tells UTF-8, UTF-16 and Windows-1252 apart. */
  text(encoding?: string): Promise<string>
  saveAs(path: string): Promise<void>
}

/** The attributes of `<include>`. */
export interface IncludeOptions {
  file: string
  head?: boolean
  body?: boolean
  block?: string
  wrap?: string
  param?: unknown
  nocache?: boolean
}

/** Where `redirect` goes, or what it answers with. */
export type RedirectTarget = { status?: number } & (
  | { uri: string | URL }
  | { file: string }
  | { html: string | Html }
  | { json: unknown }
  | { text: string }
)

export interface SendFileOptions {
  /** The folder that the file must be in. With it, the file's name may be a visitor's. */
  root?: string | URL
  /** Has the browser save the file, under its own name or this one. */
  download?: boolean | string
}

/** The request's parameters, as WebDyne's `CGI()` gives them. */
export interface Cgi {
  param(): string[]
  param(name: string): string | undefined
  multi_param(name: string): string[]
  Vars(): Params
  upload(name: string): Upload | undefined
}

/** The site that an extension is part of. All paths are absolute. */
export interface SiteInfo {
  readonly root: string
  readonly lib: string
  readonly dataDir: string
  /** How often to look for edits, in milliseconds. */
  readonly checkInterval: number
  readonly timeout: number
  /** Hands a fault that has no request to fail to `onError`. */
  report(error: unknown): void
}

/** What extensions need of a request. Pages seldom do. */
export interface RequestContext {
  readonly site: SiteInfo
  /** Room for each extension's data, under a key of its own. Every `self` of one request has the same map. */
  readonly state: Map<unknown, unknown>
  readonly method: string
  /** The URL's path, with the mount path. */
  readonly path: string
  /** Whether this render will be cached and shown to every visitor. */
  readonly isShared: boolean
  /** The same object as `self.req`, but cheaper: where the host is not Express, Express's methods are not added. */
  readonly nodeRequest: IncomingMessage
  /** Undefined until `setPolicy` is called. */
  readonly nonce: string | undefined
  /** In a `request` hook: sets the `Content-Security-Policy`, and gives its nonce to the author's scripts and styles. */
  setPolicy(policyFor: (nonce: string) => string): void
  requestHeader(name: string): string | undefined
  /** Each parameter's values, from the source that wins in `params`. A group that the visitor cleared has none. */
  fields(): Map<string, readonly string[]>
  /** Adds request headers to `Vary`. */
  vary(...names: string[]): void
  /** Call it before handing out one visitor's data: it throws if the render is shared. */
  personal(what: string): void
  /** Call it before a change that the response's headers must carry: it throws in a deferred block. */
  changing(what: string): void
  /** Whether this is what `redirect` throws to stop the page, which is no failure. */
  isRedirect(thrown: unknown): boolean
}

/**
 * The page object, `self`. An extension adds its members by merging:
 *
 * @example
 * declare module 'express-webdyne' {
 *   interface Page { theme(): string }
 * }
 */
export interface Page {
  /** Renders the body of the calling tag, with `vars` over the variables in force. */
  render(vars?: object | null): Html
  /** Renders every block of that name and queues it. Gives those that are inside the calling tag. */
  renderBlock(name: string, vars?: object | null): Html
  /** Drops what this tag has printed, and the blocks that it has queued. */
  renderReset(): void
  /** Renders a file, as `<include>` does with a `file` built from values. */
  include(options: IncludeOptions | string): Html
  /** Writes text, or `Html` as markup, ahead of the tag's result. */
  print(...values: unknown[]): void
  printf(format: string, ...values: unknown[]): void
  say(...values: unknown[]): void
  /** Reads the flag that ends each `print` with a line break. */
  autonewline(): boolean
  autonewline(on: unknown): void
  /** The URL of a file in the root, with the mount path and a hash of its content. Browsers cache it for good. */
  asset(path: string): string
  /** In the request's language, and in UTC unless `options` has a `timeZone`. No date gives `''`. */
  formatDate(date: Date | number | string | null | undefined, options?: Intl.DateTimeFormatOptions): string
  /** In the request's language. No number gives `''`. */
  formatNumber(number: number | bigint | string | null | undefined, options?: Intl.NumberFormatOptions): string
  /** The variables in force. */
  readonly vars: Vars

  /** From the query, then the body, then the route. The last wins. */
  readonly params: Params
  readonly query: Params
  readonly form: Params
  multiParam(name: string): string[]
  /** Makes form controls show their defaults, not what was submitted. */
  resetForm(): void
  /** A JSON body, parsed. */
  readonly body: unknown
  /** The bytes of a JSON or URL-encoded body, for checking a signature. */
  readonly rawBody: Buffer
  readonly method: string
  /** Below the mount path and still encoded, as `^{path}` is. */
  readonly path: string
  readonly cookies: Params
  /** The signed cookies that the host's cookie-parser has verified. */
  readonly signedCookies: Params
  upload(name: string): Upload | undefined
  uploads(name?: string): Upload[]
  readonly req: Request
  readonly res: Response
  /** Whether htmx or Alpine AJAX asked for a fragment. */
  readonly partial: boolean
  /** Aborts when the client leaves, `timeout` passes or the middleware closes. */
  readonly signal: AbortSignal
  readonly context: RequestContext

  status(code: number): void
  header(name: string, value: string | number | readonly string[]): void
  /** Defaults: `httpOnly`, `sameSite: 'lax'`, and `secure` on HTTPS. */
  cookie(name: string, value: string, options?: CookieOptions): void
  noCache(): void
  /** Fires an event in the browser, through `HX-Trigger`. */
  trigger(event: string, detail?: unknown): void
  /** Runs `fn` once the response has ended, however it ends. */
  onEnd(fn: () => unknown): void

  /** Sends JSON data to the channel's subscribers, in every process of the site. */
  publish(channel: string, data: unknown): Promise<void>
  /** What is published to the channel from this call until the request ends. */
  subscribe<Data = Vars>(channel: string): AsyncIterableIterator<Data>

  /** Stops the page. A plain URL must be on this origin; `{ uri }` goes anywhere. */
  redirect(target: string | URL | RedirectTarget): never
  /** Follows a visitor's address, such as `?next=`. Goes to `fallback` if it is empty or on another origin. */
  redirect(url: unknown, options: { fallback: string | URL }): never
  /** Stops the page and answers with the file, or as `notFound` does if there is none. */
  sendFile(file: string | URL | undefined, options?: SendFileOptions): never
  notFound(): never
  err(message?: unknown, status?: number): never

  filename(): string
  /** The page's folder. */
  cwd(): string
  /** The page's flags, in an object that lasts until the page is edited. */
  meta(): Vars
  /** An id that is the same for as long as the page's path and the seeds are. */
  inode(...seeds: unknown[]): string
  sourceMtime(): number
  renderTime(): number
  /** When the cached output for that key was made, or 0. */
  cacheMtime(key?: unknown): number
  /** Renders static output afresh on this request. */
  cacheCompile(on?: unknown): void
  /** Drops the cached output of the pages at or under a URL path. Default: this page. */
  cachePurge(path?: string): Promise<void>

  render_block: this['renderBlock']
  render_reset: this['renderReset']
  format_date: this['formatDate']
  format_number: this['formatNumber']
  multi_param: this['multiParam']
  reset_form: this['resetForm']
  no_cache: this['noCache']
  on_end: this['onEnd']
  raw_body: this['rawBody']
  send_file: this['sendFile']
  not_found: this['notFound']
  source_mtime: this['sourceMtime']
  render_time: this['renderTime']
  cache_inode: this['inode']
  cache_mtime: this['cacheMtime']
  cache_compile: this['cacheCompile']
  cache_purge: this['cachePurge']
  r(): Request
  request(): Request
  CGI(): Cgi
}
