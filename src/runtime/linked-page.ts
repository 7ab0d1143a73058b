import { propKey } from '../compiler/components.ts'
import type { ComponentCall } from '../compiler/manifest.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { Block, Holds, PlainFile, Template } from './template.ts'

/** An include or a component that could not be loaded. It fails only if rendering reaches it. */
export interface Failure {
  kind: 'failure'
  error: WebDyneError
}

/** What an include leads to. */
export type Target = LinkedFile | PlainFile | Failure

/** A template whose fixed includes and components have been looked up. */
export class LinkedFile {
  readonly kind = 'template'
  readonly template: Template
  readonly page: LinkedPage
  /** In the order of the manifest's includes. */
  readonly includes: Target[] = []
  readonly components: Array<LinkedCall | Failure> = []
  /** For a component: the URL paths of its style sheet and script, and the index of each prop by its key. */
  assets: readonly string[] = []
  readonly propIndexes: ReadonlyMap<string, number>
  readonly #inside = new Map<Holds, Block[]>()

  constructor(template: Template, page: LinkedPage) {
    this.template = template
    this.page = page
    this.propIndexes = new Map(template.manifest.props.map(({ name }, index) => [propKey(name), index]))
  }

  /** The named blocks inside one of its bodies, with those of the files that the body includes. */
  blocksIn(holds: Holds): Block[] {
    let blocks = this.#inside.get(holds)
    if (!blocks) {
      const included = this.#includedIn(holds).flatMap((template) => template.blocks)
      blocks = [...new Set([...holds.blocks.map((index) => this.template.blocks[index]), ...included])]
      this.#inside.set(holds, blocks)
    }
    return blocks
  }

  /** Whether a file that the body includes has an `<htmx>`. */
  includesSections(holds: Holds): boolean {
    return this.#includedIn(holds).some((template) => template.manifest.hasSections)
  }

  #includedIn(holds: Holds): Template[] {
    const reached = new Set(holds.includes.map((index) => this.includes[index]))
    for (const target of reached) if (target.kind === 'template') target.includes.forEach(reached.add, reached)
    return [...reached].flatMap((target) => (target.kind === 'template' ? target.template : []))
  }
}

/** One use of a component, with what can be worked out before it runs. */
export class LinkedCall {
  readonly kind = 'call'
  readonly call: ComponentCall
  readonly file: LinkedFile
  /** For each prop, the index of the attribute that gives it, or -1. Undefined if the call has any other attribute. */
  readonly sources: readonly number[] | undefined
  /** The component's `slots`, when every fill's `if` holds. */
  readonly slots: Readonly<Record<string, boolean>>

  constructor(call: ComponentCall, file: LinkedFile) {
    const keys = call.attributes.map(({ name }) => propKey(name))
    this.call = call
    this.file = file
    if (keys.every((key) => file.propIndexes.has(key)))
      this.sources = [...file.propIndexes.keys()].map((key) => keys.lastIndexOf(key))
    this.slots = Object.freeze(this.slotsWith(call.fills))
  }

  /** `given` has an item for each fill of the call, which is undefined if it is off. */
  slotsWith(given: readonly unknown[]): Record<string, boolean> {
    const slots: Record<string, boolean> = { default: false }
    for (const name of this.file.template.manifest.slots) slots[name] = false
    for (const [index, { name }] of this.call.fills.entries()) slots[name] ||= given[index] !== undefined
    return slots
  }
}

/** A template and all that it includes by a fixed name. Their named blocks are one set. */
export class LinkedPage {
  readonly files = new Map<Template, LinkedFile>()
  readonly blocksByName = new Map<string, Block[]>()
  /** Changes when any of the sources does. */
  version = ''
  /** Its files, and those of its components. */
  reached: readonly LinkedFile[] = []
  /** The style sheets and scripts of all the components that it can use. */
  assets: readonly string[] = []
  hasSections = false
  /** How often to look for edits, in milliseconds. */
  checkInterval = 0

  /** Adds a template, unless the page has it already. */
  add(template: Template): LinkedFile {
    let file = this.files.get(template)
    if (file) return file
    file = new LinkedFile(template, this)
    this.files.set(template, file)
    for (const block of template.blocks)
      if (!this.blocksByName.get(block.name)?.push(block)) this.blocksByName.set(block.name, [block])
    return file
  }
}
