import { createHash } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { verbatimPage } from '../diagnostics/load-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import type { Site } from '../pipeline/site.ts'
import { LinkedPage, type Target } from '../runtime/linked-page.ts'
import { type Awaitable, drive, type Steps, wait } from '../runtime/steps.ts'
import type { PlainFile, Template } from '../runtime/template.ts'
import { includePath, kindOf } from './include-paths.ts'
import type { LoadedTemplate } from './instantiate.ts'
import { NOW } from './templates.ts'

/** Lets the extensions put another file in place of one. */
export type Choose = (file: string) => string

interface Linked {
  assembly: LinkedPage
  /** Each file that was named, and the one that was chosen for it. */
  choices: Array<[string, string]>
  /** Each member, and the way to get its current self. */
  members: Array<[object, () => unknown]>
  checkedAt: number
  checkInterval: number
}

/** One for each language, say. */
const MAX_VARIANTS = 32

/** Links templates to the files that they include, and links them again after an edit. */
export class Linker {
  readonly #site: Site
  readonly #byRoot = new WeakMap<Template, Linked[]>()
  readonly #waits = new WeakMap<Template, SourceLocation | undefined>()

  constructor(site: Site) {
    this.#site = site
  }

  of(root: LoadedTemplate, time: number, choose?: Choose): Awaitable<LinkedPage> {
    const variants = this.#byRoot.get(root)
    if (variants?.[0].choices.length === 0) return variants[0].assembly
    const linked = variants?.find(({ choices }) =>
      choices.every(([named, chosen]) => (choose?.(named) ?? named) === chosen),
    )
    if (linked && this.#isCurrent(linked, time)) return linked.assembly
    return drive(this.#link(root, choose, linked))
  }

  /** Where the code section of a file that the template includes is waiting, if one is. */
  waitOf(root: Template): SourceLocation | undefined {
    return this.#waits.get(root)
  }

  #isCurrent(linked: Linked, time: number): boolean {
    if (time - linked.checkedAt < linked.checkInterval) return true
    try {
      const isSame = linked.members.every(([member, current]) => current() === member)
      if (isSame) linked.checkedAt = performance.now()
      return isSame
    } catch {
      return false
    }
  }

  *#link(root: LoadedTemplate, choose: Choose | undefined, outdated: Linked | undefined): Steps<LinkedPage> {
    const { settings, templates, sources } = this.#site
    const targets = new Map<LoadedTemplate, Target[]>([[root, []]])
    const loaded = new Map<string, Template | PlainFile>()
    const hashes: string[] = []
    const choices: Linked['choices'] = []
    const members: Linked['members'] = []
    let { checkInterval } = settings
    for (const [template, own] of targets) {
      hashes.push(template.hash, ...template.imports.map(({ hash }) => hash))
      for (const { name, at, verbatim, nocache } of template.manifest.includes) {
        const named = includePath(name, template.source.file, settings.root)
        const file = choose?.(named) ?? named
        const kind = verbatim && kindOf(file) !== 'template' ? 'text' : kindOf(file)
        const key = `${kind} ${template.type} ${file}`
        if (nocache) checkInterval = 0
        try {
          if (verbatim && kind === 'template') throw verbatimPage(name)
          if (!loaded.has(key)) choices.push([named, file])
          if (!loaded.has(key) && kind === 'template') {
            const current = () => templates.get(file, NOW, template.type)
            const loading = current()
            if (loading instanceof Promise) this.#waits.set(root, templates.waitOf(loading))
            const included = yield* wait(loading)
            members.push([included, current])
            loaded.set(key, included)
            if (!targets.has(included)) targets.set(included, [])
          } else if (!loaded.has(key) && kind !== 'template') {
            const current = () => sources.read(file, true)
            const read = current()
            members.push([read, current])
            loaded.set(key, { kind, source: read.source })
            hashes.push(read.hash)
          }
          own.push(loaded.get(key) as Target)
        } catch (error) {
          const location = { source: template.source, offset: at }
          own.push({ kind: 'failure', error: withLocation(error).reachedFrom('included', location) })
          // Tried again at each check, since it may have been mended.
          choices.push([named, file])
          members.push([root, () => undefined])
        }
      }
    }
    this.#waits.delete(root)
    const stamp = createHash('sha256').update(hashes.join()).digest('base64url')
    const assembly = new LinkedPage(
      root,
      targets,
      stamp,
      [...targets.keys()].some(({ manifest }) => manifest.hasSections),
    )
    const others = (this.#byRoot.get(root) ?? []).filter((each) => each !== outdated).slice(0, MAX_VARIANTS)
    this.#byRoot.set(root, [{ assembly, choices, members, checkedAt: performance.now(), checkInterval }, ...others])
    return assembly
  }
}
