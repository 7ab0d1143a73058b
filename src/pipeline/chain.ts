import { memberTaken } from '../diagnostics/chain-errors.ts'
import type { Handler, Page } from '../runtime/page-type.ts'
import { defineMembers, PageObject, Self } from '../runtime/self/page.ts'
import { isReservedMember } from '../runtime/self/reserved.ts'
import type { ChainView } from '../runtime/services.ts'
import type { Extension, FormControl } from './extension.ts'

const having = (extensions: readonly Extension[], hook: keyof Extension) => extensions.filter((each) => each[hook])

function selfWith(extensions: readonly Extension[]): ChainView['Self'] {
  if (!extensions.some((each) => each.members ?? each.defaultMembers)) return Self
  class ExtendedPage extends PageObject {}
  for (const field of ['defaultMembers', 'members'] as const) {
    for (const { name, [field]: members = {} } of extensions) {
      const taken = Object.keys(members).find(isReservedMember)
      if (taken) throw memberTaken(name, taken)
      defineMembers(ExtendedPage.prototype, members)
    }
  }
  return ExtendedPage as unknown as ChainView['Self']
}

/** The extensions in force for a page, outermost first, sorted by the hooks that they have. */
export class ActiveChain implements ChainView {
  readonly extensions: readonly Extension[]
  readonly Self: ChainView['Self']
  readonly wrappers: readonly Extension[]
  readonly choosers: readonly Extension[]
  readonly keyers: readonly Extension[]
  /** Innermost first. */
  readonly filters: readonly Extension[]
  readonly coversAssets: boolean
  readonly controlAttributes: ChainView['controlAttributes']

  constructor(listed: readonly Extension[]) {
    const extensions = listed.filter(
      (each, index) =>
        !listed.slice(0, index).some((earlier) => earlier === each || (earlier.single && earlier.name === each.name)),
    )
    this.extensions = extensions
    this.Self = selfWith(extensions)
    this.wrappers = having(extensions, 'request')
    this.choosers = having(extensions, 'chooseFile')
    this.keyers = having(extensions, 'cacheKey')
    this.filters = having(extensions, 'filter').reverse()
    this.coversAssets = extensions.some(({ assets }) => assets)
    const decorators = having(extensions, 'controlAttributes')
    const merged = (control: FormControl, self: Page) =>
      Object.assign({}, ...decorators.map((each) => each.controlAttributes?.(control, self)))
    this.controlAttributes = decorators.length > 0 ? merged : undefined
  }

  handler(name: string): Handler | undefined {
    for (const extension of this.extensions.toReversed()) {
      const found = extension.handler?.(name)
      if (found) return found
    }
    return undefined
  }

  renderTag(name: string): ReturnType<ChainView['renderTag']> {
    const tag = this.extensions.findLast(({ tags }) => tags && Object.hasOwn(tags, name))?.tags?.[name]
    return tag && ((self, attributes) => tag.render(self, attributes))
  }
}
