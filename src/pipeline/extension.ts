import type { Handler, Page, SiteInfo } from '../runtime/page-type.ts'

/** Returns a cache key: output is cached once for each key. Nothing or `''` means one output for all, and `false` no caching. */
export type CacheHandler = (self: Page) => unknown

/** What extensions may set for a page. What the page says of itself wins. */
export interface PageFlags {
  static: boolean
  /** In seconds. */
  ttl: number | undefined
  cache: CacheHandler | undefined
  /** Absolute paths, outermost first. */
  layouts: string[]
  /** By a layout's path, a pattern for the page's title, such as `%s - Shop`. */
  titles?: Map<string, string>
}

export interface PageInfo {
  readonly file: string
  readonly root: string
  /** What the extension's paths are relative to: `root` in the options' chain, the page's folder in its own. */
  readonly base: string
}

/** An attribute of an extension's tag. `a="x ${y} z"` has the literals `x ` and ` z`, and one value between them. */
export interface TagAttribute {
  /** The author's text, with entities decoded. One more than there are values. */
  readonly literals: readonly string[]
  /** Never to be trusted. */
  readonly values: readonly unknown[]
  /** As a built-in tag would get it: the joined text, a whole substitution's value, or `true` if bare. */
  readonly value: unknown
}

export interface CustomTag {
  /** Whether the tag takes a body. Default: true. */
  body?: boolean
  /** The attributes that it must have. */
  required?: readonly string[]
  /** The other attributes that it knows. If given, `wdlint` reports the rest. */
  optional?: readonly string[]
  /** Its result is shown as a handler's is, and `self.render()` renders the body. Names are in lower case. */
  render(self: Page, attributes: Record<string, TagAttribute | undefined>): unknown
}

export interface FormControl {
  /** Such as `textfield`. */
  readonly tag: string
  readonly name: string
}

/**
 * A link of `chain`. Every hook is optional.
 *
 * @example
 * const poweredBy: Extension = {
 *   name: 'powered-by',
 *   request(self, next) {
 *     self.header('X-Powered-By', 'coffee')
 *     return next()
 *   },
 * }
 */
export interface Extension<Members extends object = object> {
  readonly name: string
  /** If true, a later extension of the same name in one chain is ignored. */
  readonly single?: boolean
  /** If true, the chain's `request` hooks run for the folder's assets as well as its pages. */
  readonly assets?: boolean
  /** Runs once for each site, before any other hook. In the options' chain, a throw stops the start. */
  setup?(site: SiteInfo): void
  /**
   * Wraps the request. `next()` resolves when the answer is ready and not yet sent, be it a page, a redirect or an
   * error page; it never rejects. Call it once, or leave with `redirect`, `notFound` or `err`.
   */
  request?(self: Page, next: () => Promise<void>): unknown
  /** Methods and getters for `self`. A `camelCase` name gets WebDyne's `snake_case` spelling too. */
  readonly members?: Members & ThisType<Page & Members>
  /** As `members`, but any extension's `members` win over these, wherever it is in the chain. */
  readonly defaultMembers?: object & ThisType<Page>
  /** Runs once each time a page is loaded. */
  page?(flags: PageFlags, page: PageInfo): void
  /** Returns another file to use for a page, include or layout. `exists` is cached, so it is cheap. */
  chooseFile?(file: string, self: Page, exists: (file: string) => boolean): string | undefined
  /** Output is cached once for each value. The render stays shared, so keep the values few and impersonal. */
  cacheKey?(self: Page): string | undefined
  /** Resolves a name that the page's own code does not have. It is asked before `lib` and packages. */
  handler?(name: string): Handler | undefined
  /** Adds attributes to a form control. They are escaped as a page's are. */
  controlAttributes?(control: FormControl, self: Page): Record<string, unknown> | undefined
  /** Rewrites a page's or fragment's HTML, after layouts. Inner extensions go first. Nothing means no change. */
  filter?(html: string, self: Page): string | undefined | Promise<string | undefined>
  /** Tags by name, in lower case. They work only in the options' chain. */
  readonly tags?: Readonly<Record<string, CustomTag>>
  /** Runs when the middleware closes, or when the last page whose own chain holds the extension is replaced. */
  close?(site: SiteInfo): unknown
}

/** A list, or lists by the folder that holds the page, which add up from the outside in. */
export type Chain = readonly Extension[] | Readonly<Record<string, readonly Extension[]>>
