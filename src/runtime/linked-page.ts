import type { WebDyneError } from '../diagnostics/error.ts'
import type { Block, Holds, PlainFile, Template } from './template.ts'

/** What an include leads to. One that could not be loaded fails only if rendering reaches it. */
export type Target = LinkedFile | PlainFile | { kind: 'failure'; error: WebDyneError }

/** A template whose fixed includes have been looked up. */
export class LinkedFile {
  readonly kind = 'template'
  readonly template: Template
  readonly page: LinkedPage
  /** In the order of the manifest's includes. */
  readonly includes: Target[] = []
  readonly #inside = new Map<Holds, Block[]>()

  constructor(template: Template, page: LinkedPage) {
    this.template = template
    this.page = page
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

/** A template and all that it includes by a fixed name. Their named blocks are one set. */
export class LinkedPage {
  readonly files = new Map<Template, LinkedFile>()
  readonly blocksByName = new Map<string, Block[]>()
  /** Changes when any of the sources does. */
  version = ''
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
