import type { WebDyneError } from '../diagnostics/error.ts'
import type { Block, Holds, PlainFile, Template } from './template.ts'

/** An include that could not be loaded fails only if rendering reaches it. */
export type Target = Template | PlainFile | { kind: 'failure'; error: WebDyneError }

/** A template with all that it includes by a literal name. Their blocks are one set. */
export class LinkedPage {
  readonly kind = 'assembly'
  readonly root: Template
  /** For each template, in the order of its includes. */
  readonly targets: ReadonlyMap<Template, readonly Target[]>
  /** Changes when any source of theirs does. */
  readonly stamp: string
  readonly hasSections: boolean
  readonly blocksByName = new Map<string, Block[]>()
  readonly #inside = new Map<Holds, Block[]>()

  constructor(root: Template, targets: LinkedPage['targets'], stamp: string, hasSections: boolean) {
    this.root = root
    this.targets = targets
    this.stamp = stamp
    this.hasSections = hasSections
    for (const block of [...targets.keys()].flatMap((template) => template.blocks)) {
      if (!this.blocksByName.get(block.name)?.push(block)) this.blocksByName.set(block.name, [block])
    }
  }

  /** The blocks inside a body of that template, with those of the files that it includes. */
  blocksIn(template: Template, holds: Holds): Block[] {
    let blocks = this.#inside.get(holds)
    if (!blocks) {
      const own = this.targets.get(template) ?? []
      const reached = new Set(holds.includes.map((index) => own[index]))
      for (const target of reached)
        if (target.kind === 'template') this.targets.get(target)?.forEach(reached.add, reached)
      const included = [...reached].flatMap((target) => (target.kind === 'template' ? target.blocks : []))
      blocks = [...new Set([...holds.blocks.map((index) => template.blocks[index]), ...included])]
      this.#inside.set(holds, blocks)
    }
    return blocks
  }
}
