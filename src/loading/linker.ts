import { createHash } from 'node:crypto'
import { performance } from 'node:perf_hooks'
import { verbatimPage } from '../diagnostics/load-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import type { Settings } from '../options/index.ts'
import { type LinkedFile, LinkedPage, type Target } from '../runtime/linked-page.ts'
import { type Awaitable, drive, type Steps, wait } from '../runtime/steps.ts'
import type { Template } from '../runtime/template.ts'
import { includePath, kindOf } from './include-paths.ts'
import type { LoadedTemplate } from './instantiate.ts'
import type { Sources } from './sources.ts'
import { NOW, type Templates } from './templates.ts'

/** Lets the extensions put another file in place of one. */
export type Choose = (file: string) => string

interface Linked {
  root: LinkedFile
  /** Each file that was named, and the one that was chosen for it. */
  choices: Array<[string, string]>
  /** Each file that was loaded, and the way to get its current version. */
  members: Array<[object, () => unknown]>
  checkedAt: number
}

/** One for each language, say. */
const MAX_VARIANTS = 32

/** Links templates to the files that they include, and links them again after an edit. */
export class Linker {
  readonly #settings: Settings
  readonly #templates: Templates
  readonly #sources: Sources
  readonly #byRoot = new WeakMap<Template, Linked[]>()
  readonly #waits = new WeakMap<Template, SourceLocation | undefined>()

  constructor(settings: Settings, templates: Templates, sources: Sources) {
    this.#settings = settings
    this.#templates = templates
    this.#sources = sources
  }

  link(root: LoadedTemplate, time: number, choose?: Choose): Awaitable<LinkedFile> {
    const variants = this.#byRoot.get(root)
    const linked = variants?.find(({ choices }) =>
      choices.every(([named, chosen]) => (choose?.(named) ?? named) === chosen),
    )
    return linked && this.#isCurrent(linked, time) ? linked.root : drive(this.#link(root, choose, linked))
  }

  /** Where the code section of a file that the template includes is waiting, if one is. */
  waitOf(root: Template): SourceLocation | undefined {
    return this.#waits.get(root)
  }

  #isCurrent(linked: Linked, time: number): boolean {
    if (time - linked.checkedAt < linked.root.page.checkInterval) return true
    try {
      const isSame = linked.members.every(([member, current]) => current() === member)
      if (isSame) linked.checkedAt = performance.now()
      return isSame
    } catch {
      return false
    }
  }

  *#link(root: LoadedTemplate, choose: Choose | undefined, outdated: Linked | undefined): Steps<LinkedFile> {
    const [templates, sources] = [this.#templates, this.#sources]
    const page = new LinkedPage()
    const linked: Linked = { root: page.add(root), choices: [], members: [], checkedAt: performance.now() }
    const { choices, members } = linked
    const loaded = new Map<string, Target>()
    const hashes: string[] = []
    page.checkInterval = this.#settings.checkInterval
    for (const { template: member, includes } of page.files.values()) {
      const template = member as LoadedTemplate
      hashes.push(template.hash, ...template.imports.map(({ hash }) => hash))
      page.hasSections ||= template.manifest.hasSections
      for (const { name, at, verbatim, nocache } of template.manifest.includes) {
        const named = includePath(name, template.source.file, this.#settings.root)
        const file = choose?.(named) ?? named
        const kind = verbatim && kindOf(file) !== 'template' ? 'text' : kindOf(file)
        const key = `${kind} ${template.type} ${file}`
        if (nocache) page.checkInterval = 0
        try {
          if (verbatim && kind === 'template') throw verbatimPage(name)
          if (!loaded.has(key)) choices.push([named, file])
          if (!loaded.has(key) && kind === 'template') {
            const current = () => templates.get(file, NOW, template.type)
            const loading = current()
            if (loading instanceof Promise) this.#waits.set(root, templates.waitOf(loading))
            const included = yield* wait(loading)
            members.push([included, current])
            loaded.set(key, page.add(included))
          } else if (!loaded.has(key) && kind !== 'template') {
            const current = () => sources.read(file, true)
            const read = current()
            members.push([read, current])
            loaded.set(key, { kind, source: read.source })
            hashes.push(read.hash)
          }
          includes.push(loaded.get(key) as Target)
        } catch (error) {
          const location = { source: template.source, offset: at }
          includes.push({ kind: 'failure', error: withLocation(error).reachedFrom('included', location) })
          // Tried again at each check, since it may have been mended.
          choices.push([named, file])
          members.push([root, () => undefined])
        }
      }
    }
    this.#waits.delete(root)
    page.version = createHash('sha256').update(hashes.join()).digest('base64url')
    const others = (this.#byRoot.get(root) ?? []).filter((each) => each !== outdated).slice(0, MAX_VARIANTS)
    this.#byRoot.set(root, [linked, ...others])
    return linked.root
  }
}
