import type { Manifest } from '../compiler/manifest.ts'
import type { Source } from '../diagnostics/source.ts'
import type { Output } from '../html/output.ts'
import type { PageType } from '../html/page-types.ts'
import type { Vars } from './page-type.ts'
import type { Scope } from './scope.ts'
import type { Wait } from './steps.ts'

/**
 * A generated function. The `argument` of a file's is `'head'` or `'body'` if it may skip the code of the other part, and
 * that of a fill is its slot's `param`.
 */
export type Render = (out: Output, scope: Scope, argument?: unknown) => Wait

/** The named blocks and literal includes inside a body, by their index in its template. */
export interface Holds {
  blocks: number[]
  includes: number[]
}

/** What stands between a tag and its end tag. */
export interface Body {
  render: Render
  holds: Holds | undefined
}

export interface Block extends Body {
  name: string
  index: number
  template: Template
}

/** A compiled file whose code section has run. */
export interface Template {
  readonly kind: 'template'
  readonly source: Source
  readonly type: PageType
  readonly mtime: number
  readonly manifest: Manifest
  readonly main: Render
  /** A component's: sets its variables from the list that a call passes. */
  readonly props?: Render | undefined
  readonly load?: unknown
  readonly blocks: readonly Block[]
  readonly meta: Vars
  /** Where to look for a handler: the top-level names, the exports, then each required module. */
  readonly handlers: ReadonlyArray<Record<string, unknown>>
}

/** An included file that is not compiled. */
export interface PlainFile {
  readonly kind: 'markup' | 'text'
  readonly source: Source
}
