import type { EscapeContext } from '../html/contexts.ts'
import type { WrittenAttribute } from '../html/spread.ts'

/** A name in the page's source, and its offset. */
export interface Mention {
  name: string
  at: number
}

/** What the page says of itself, in `<start_html>` or `<meta name="WebDyne">`. */
export interface OwnFlags {
  static?: boolean
  ttl?: number
  cache?: Mention
  sse?: Mention
  ws?: Mention
  /** An empty name opts out of layouts. */
  template?: Mention
}

export interface ApiRoute {
  at: number
  pattern: string
  /** Undefined for any method. */
  methods?: string[] | undefined
}

/** A use of a component. `name` is the whole tag's, such as `ui:card`. */
export interface ComponentCall extends Mention {
  place: EscapeContext
  attributes: WrittenAttribute[]
  /** The slots that it fills. The body outside any `<fill>` fills the slot `default`. */
  fills: Mention[]
}

/** What can be known of a page without running it. Generated code refers to list items by their index. */
export interface Manifest {
  flags: OwnFlags
  meta: Record<string, string | number | boolean | null>
  blocks: Mention[]
  /** The includes whose `file` is literal text. */
  includes: Array<Mention & { verbatim: boolean; nocache: boolean }>
  requires: Array<Mention & { isFile: boolean; imports: string[] }>
  apis: ApiRoute[]
  components: ComponentCall[]
  /** What the file declares, if it is a component. */
  props: Array<Mention & { isRequired: boolean }>
  slots: string[]
  hasComputedSlot: boolean
  /** Each use of a handler. */
  handlers: Mention[]
  /** The code section's top-level names. */
  names: string[]
  /** The names that inline code declares, which cannot be handlers. */
  inlineNames: string[]
  /** The names of the password fields. `<dump>` masks their values. */
  passwordNames: string[]
  /** Where `before`, `load` and `chain` are declared. */
  hooks: Partial<Record<'before' | 'load' | 'chain', number>>
  /** The offset of the code section's first top-level `await`, or else of its start. A timeout points there. */
  awaitAt: number | undefined
  /** The names of the page's start tags, copied from `Tree`. */
  tagNames: string[]
  staticTags: number[]
  hasSections: boolean
  /** False for a page that holds only `<api>` tags. */
  hasContent: boolean
}

/** Each place where a tag or a flag of the page names a function. */
export const handlersNamedIn = ({ handlers, flags }: Manifest): Mention[] =>
  [handlers, flags.cache ?? [], flags.sse ?? [], flags.ws ?? []].flat()

export const emptyManifest = (): Manifest => ({
  flags: {},
  meta: {},
  blocks: [],
  includes: [],
  requires: [],
  apis: [],
  components: [],
  props: [],
  slots: [],
  hasComputedSlot: false,
  handlers: [],
  names: [],
  inlineNames: [],
  passwordNames: [],
  hooks: {},
  awaitAt: undefined,
  tagNames: [],
  staticTags: [],
  hasSections: false,
  hasContent: false,
})
