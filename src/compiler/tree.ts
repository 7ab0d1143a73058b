import type { AttributePlan } from '../html/attribute-plan.ts'
import type { EscapeContext } from '../html/contexts.ts'
import type { PageType } from '../html/page-types.ts'
import type { CodeFacts } from './analyze/code.ts'

/**
 * A parsed page: plain data. Every `at` is an offset in the source. `compile()` returns it, so its field names are public:
 * a `hole` is an interpolation, and a `place` is the escape context that a node's output lands in.
 */
export interface Tree {
  file: string
  type: PageType
  nodes: TreeNode[]
  /** The code section and each `<script server>`. */
  sections: Snippet[]
  /** The names of the start tags, WebDyne's or not, outside comments, code and `nosubst`. */
  tagNames: string[]
}

export type TreeNode = TextNode | ValueNode | AttributeNode | StatementsNode | TagNode | LandmarkNode

export interface TextNode {
  type: 'text'
  at: number
  text: string
  /** With the option `anchors`: the offsets of its first and last characters that are not white space. */
  anchors?: { first: number; last: number }
}

export interface ValueNode {
  type: 'value'
  at: number
  hole: Interpolation
  place: EscapeContext
}

/** An attribute of an ordinary element that has values in it. */
export interface AttributeNode {
  type: 'attribute'
  at: number
  plan: AttributePlan
  holes: Interpolation[]
}

/** `<?js ?>` */
export interface StatementsNode {
  type: 'statements'
  at: number
  code: Snippet
  place: EscapeContext
}

/** A WebDyne tag. */
export interface TagNode {
  type: 'tag'
  at: number
  name: string
  attributes: Attribute[]
  children: TreeNode[]
  place: EscapeContext
  /** In place of children, when the content is inline code. */
  code?: Code
  /** The element that the `data-webdyne-` spelling puts around the output. */
  wrapper?: { element: string; attributes: Attribute[] }
  /** For `#attributes`, which stands for the attributes of an ordinary element that has a spread: that element. */
  element?: string
  /** An extension defines the tag. */
  isCustom?: true
  /** It takes a body and has no end tag. */
  unclosed?: true
}

/** Marks an ordinary tag that WebDyne tags need to know of. It writes nothing. */
export interface LandmarkNode {
  type: 'landmark'
  at: number
  name: 'head' | '/head' | 'body' | '/body' | '/form'
}

export interface Snippet {
  at: number
  text: string
  /** The text is generated, and all of it stands for the author's code at `at`. */
  isGenerated?: boolean
}

export interface Code extends Snippet, CodeFacts {
  form: 'expression' | 'statements'
  /** It gives its value at once, and never a promise. */
  isImmediate?: boolean
  /** It is in `${…}`, where a page variable wins over a name that the page's code declares. */
  prefersVariables?: boolean
}

/** A substitution or a piece of inline code. */
export type Interpolation =
  | { kind: 'variable'; at: number; path: string[] }
  | { kind: 'parameter' | 'cgi' | 'request'; at: number; name: string }
  | { kind: 'code'; at: number; code: Code }

/** The name of the attribute that stands for `...${object}`. */
export const SPREAD = '...'

export interface Attribute {
  /** In lower case. */
  name: string
  spelling: string
  at: number
  value: Value
}

/** The value of a WebDyne tag's attribute. Entities are decoded, and a bare attribute is the constant `true`. */
export type Value =
  | { kind: 'constant'; value: string | number | boolean | null }
  | { kind: 'text'; literals: string[]; holes: Interpolation[] }
  | { kind: 'list'; items: Value[] }
  | { kind: 'map'; entries: Array<[key: Value, value: Value]> }
