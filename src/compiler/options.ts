import type { WebDyneError } from '../diagnostics/error.ts'
import type { PageType } from '../html/page-types.ts'
import type { Trace } from './parse/trace.ts'

/** What the compiler must know of an extension's tag. */
export interface CustomTagShape {
  body?: boolean | undefined
  required?: readonly string[] | undefined
  optional?: readonly string[] | undefined
}

/** The value of an attribute in the option `startHtml`. */
export type DefaultAttribute = string | number | boolean | readonly string[] | Readonly<Record<string, string>>

/** Everything but the source that decides what a page compiles to. */
export interface CompileOptions {
  type: PageType
  storeComments: boolean
  dtd: string
  htmlParam: Record<string, string>
  startHtml?: Record<string, DefaultAttribute>
  customTags: Record<string, CustomTagShape>
  /** Such as `ui`, for `<ui:card>`. */
  componentPrefixes?: readonly string[]
  /** Whether the file is used as a component, so that `<props>` and `<slot>` are WebDyne's. */
  isComponent?: boolean
  /** With this, the compiler reports a fault and carries on where it can. The result is then not fit to run. */
  onFault?: (error: WebDyneError) => void
  /** Whether to note which markup each generated statement stands for, as a source map needs. The code is the same. */
  anchors?: boolean
  /** The parser fills this in. */
  trace?: Trace
}
