import { prefixOf } from '../components.ts'
import type { Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { CompileOptions } from '../options.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { api } from './api.ts'
import { block } from './block.ts'
import { component, fill } from './component.ts'
import { customTag } from './custom.ts'
import { dump } from './dump.ts'
import { endHtml } from './end-html.ts'
import { checkbox } from './forms/checkbox.ts'
import { endForm, startForm, startMultipartForm } from './forms/form.ts'
import { group } from './forms/group.ts'
import { defaults, hidden, plainInput, textfield } from './forms/input.ts'
import { menu } from './forms/menu.ts'
import { textarea } from './forms/textarea.ts'
import { htmx } from './htmx.ts'
import { include } from './include.ts'
import { json } from './json.ts'
import { perl } from './perl.ts'
import { props, slot } from './props.ts'
import { REWRITING_TAGS } from './rewritten.ts'
import { spreadAttributes } from './spread.ts'
import { startHtml } from './start-html.ts'

/** The nodes of the body that a tag is in. */
export interface Siblings {
  nodes: TreeNode[]
  isTop: boolean
  /** The generated variable that says whether the previous block showed anything, for `else`. */
  blockShown?: Js
}

export interface TagDefinition {
  /** The attributes that mean something to the tag. */
  attributes: readonly string[]
  /** Whether other attributes go to the element that it writes. */
  passesAttributes?: boolean
  takesSpreads?: boolean
  /** Whether it is WebDyne's only in some places, and elsewhere an ordinary element. */
  isContextual?: boolean
  /** Whether it often writes nothing, and then should have no wrapper either. */
  isConditional?: boolean
  /** Whether it writes the head's or the body's own tags. */
  shapesDocument?: boolean
  /** What stands between the tag and its end tag. `head` is the `<meta>` and `<link>` tags that follow. */
  content(tag: TagNode, hasOwnContent: () => boolean): 'none' | 'markup' | 'code' | 'head'
  generate(tag: TagNode, gen: Generator, siblings: Siblings): void
}

export const BUILT_IN_TAGS: ReadonlyMap<string, TagDefinition> = new Map(
  Object.entries({
    api,
    block,
    dump,
    end_html: endHtml,
    htmx,
    include,
    json,
    perl,
    start_html: startHtml,
    // Forms
    start_form: startForm,
    start_multipart_form: startMultipartForm,
    end_form: endForm,
    end_multipart_form: endForm,
    textfield,
    password_field: plainInput('password'),
    textarea,
    filefield: plainInput('file'),
    hidden,
    checkbox,
    checkbox_group: group('checkbox'),
    radio_group: group('radio'),
    popup_menu: menu,
    scrolling_list: menu,
    submit: plainInput('submit'),
    defaults,
    reset: plainInput('reset'),
    image_button: plainInput('image'),
  }),
)

/** Tags added after the first release. A site's own tag or XML element of the same name wins over these. */
const NEWER_TAGS = new Set(['defaults'])

export const isReservedTag = (name: string): boolean => BUILT_IN_TAGS.has(name) && !NEWER_TAGS.has(name)

const COMPONENT_TAGS = new Map(Object.entries({ '#attributes': spreadAttributes, fill, props, slot }))

export const isComponentTag = (name: string, { componentPrefixes, customTags }: CompileOptions): boolean =>
  componentPrefixes?.includes(prefixOf(name) ?? '') === true && !Object.hasOwn(customTags, name)

export function definitionOf(name: string, options: CompileOptions): TagDefinition | undefined {
  const { customTags, type } = options
  if (isReservedTag(name)) return BUILT_IN_TAGS.get(name)
  if (Object.hasOwn(customTags, name)) return customTag(customTags[name])
  if (isComponentTag(name, options)) return component
  return COMPONENT_TAGS.get(name) ?? REWRITING_TAGS.get(name) ?? (type === 'html' ? BUILT_IN_TAGS.get(name) : undefined)
}
