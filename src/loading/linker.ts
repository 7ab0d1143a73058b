import { performance } from 'node:perf_hooks'
import type { SourceLocation } from '../diagnostics/source.ts'
import type { LinkedFile } from '../runtime/linked-page.ts'
import { type Awaitable, drive, type Steps } from '../runtime/steps.ts'
import type { Template } from '../runtime/template.ts'
import type { LoadedTemplate } from './instantiate.ts'
import { type Choose, Link, type Loaders } from './link.ts'

export type { Choose }

/** How many links a template keeps. `chooseFile` hooks can make several, such as one for each language. */
const MAX_VARIANTS = 32

/** Keeps each template's link, and links it again after an edit. */
export class Linker {
  readonly #loaders: Loaders
  readonly #byRoot = new WeakMap<Template, Link[]>()
  readonly #unfinished = new WeakMap<Template, Link>()

  constructor(loaders: Loaders) {
    this.#loaders = loaders
  }

  link(root: LoadedTemplate, time: number, choose?: Choose): Awaitable<LinkedFile> {
    const link = this.#byRoot
      .get(root)
      ?.find(({ choices }) => choices.every(([named, chosen]) => (choose?.(named) ?? named) === chosen))
    return link && isCurrent(link, time) ? link.root : drive(this.#link(root, choose, link))
  }

  /** Where the code section of a file that the template brings in is waiting, if one is. */
  waitOf(root: Template): SourceLocation | undefined {
    return this.#unfinished.get(root)?.waitingAt
  }

  *#link(root: LoadedTemplate, choose: Choose | undefined, outdated: Link | undefined): Steps<LinkedFile> {
    const link = new Link(this.#loaders, root)
    this.#unfinished.set(root, link)
    yield* link.load(choose)
    this.#unfinished.delete(root)
    const others = (this.#byRoot.get(root) ?? []).filter((each) => each !== outdated).slice(0, MAX_VARIANTS)
    this.#byRoot.set(root, [link, ...others])
    return link.root
  }
}

function isCurrent(link: Link, time: number): boolean {
  if (time - link.checkedAt < link.root.page.checkInterval) return true
  try {
    const isSame = link.inputs.every(([used, current]) => current() === used)
    if (isSame) link.checkedAt = performance.now()
    return isSame
  } catch {
    return false
  }
}
