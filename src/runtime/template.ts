import type { Manifest } from '../compiler/manifest.ts'
import type { Source } from '../diagnostics/source.ts'
import type { Output } from '../html/output.ts'
import type { PageType } from '../html/page-types.ts'
import type { Vars } from './page-type.ts'
import type { Scope } from './scope.ts'
import type { Wait } from './steps.ts'

/** A generated function. With `part`, it may skip the code of the document's other part. */
export type Render = (out: Output, scope: Scope, part?: 'head' | 'body') => Wait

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
