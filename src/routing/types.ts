import type { RouteFacts } from '../runtime/context.ts'

interface FileRoute {
  /** Absolute, with links resolved. */
  readonly file: string
  /** The folder in `root` that really holds the file, such as `/` or `/shop`, with accents composed. */
  readonly folder: string
  /** The decoded URL path, the same for every spelling: `/blog/hello`, or `/shop/` for a folder's own page. */
  readonly path: string
}

export interface PageRoute extends FileRoute {
  readonly kind: 'page'
  /** The values of `[name]` parts. Frozen, since requests share it. */
  readonly params: Readonly<Record<string, string>> | undefined
  readonly slashed?: RouteFacts['slashed']
}

export interface AssetRoute extends FileRoute {
  readonly kind: 'asset'
}

export type Route = PageRoute | AssetRoute | { readonly kind: 'add-slash' }

export interface ApiCandidate extends PageRoute {
  /** What follows the page in the URL path, from its slash on, still encoded and unchecked. */
  readonly rest: string
}

export type ErrorPageName = '_error.psp' | '_404.psp'
