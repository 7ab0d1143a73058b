import { pathToFileURL } from 'node:url'
import { framesOf } from '../../diagnostics/error.ts'
import { registerNodeScript, withLocation } from '../../diagnostics/scripts.ts'
import type { Source } from '../../diagnostics/source.ts'
import { type Awaitable, after } from '../../runtime/steps.ts'
import type { Link, Loaded, Module } from './module.ts'
import { canRequireTypeScript, hasImportHooks, hasRequireHook, importWithNode, loadWithNode, require } from './node.ts'
import { isTypeScript } from './resolve.ts'

/*
 * The host app and the pages must see one instance of a site module, so Node is asked to load it before our own loader
 * runs it. Node refuses what it cannot load while it links, before any code runs. It never loads a file twice, so after
 * an edit only our loader is used.
 */

/** A site module that is unedited, and that Node may be able to load. */
export interface Candidate {
  readonly source: Source
  /** What it imports or requires while it runs. Undefined if it needs our loader. */
  lazyLinks(): Link[] | undefined
  /** Whether Node will surely accept it. */
  isCertain(): boolean
}

/** The site modules that Node would run for this one, or undefined if any of them needs our loader. */
function graphOf(root: Module): Map<Module, Candidate> | undefined {
  const graph = new Map<Module, Candidate>()
  const found = new Set([root])
  for (const module of found) {
    const { candidate } = module
    if (module.isShared || !module.dependency) continue
    const lazy = candidate?.lazyLinks()
    if (!candidate || !lazy) return undefined
    // If Node refused a lazy import, code would already have run, and our loader could no longer take over.
    for (const link of lazy)
      for (const each of link.module.reach()) if (each.candidate?.isCertain() === false) return undefined
    graph.set(module, candidate)
    for (const link of [...module.links, ...lazy]) found.add(link.module)
  }
  return graph
}

function load(file: string, canWait: boolean): Awaitable<Loaded | undefined> {
  const isHooked = isTypeScript(file) ? hasImportHooks() : hasRequireHook() && /\.m?js$/.test(file)
  // A tool such as tsx makes one instance for `import` and another for `require`, unless the file is CommonJS to it.
  if (canWait && isHooked && !require.cache[file])
    return importWithNode(file).then((loaded) => (require.cache[file] ? loadWithNode(file, 'require') : loaded))
  return !isTypeScript(file) || canRequireTypeScript() ? loadWithNode(file, 'require') : undefined
}

/** A failure with none of the modules' own code on its stack came before they ran. */
function isRefusal(error: unknown, sources: Source[]): boolean {
  if (!(error instanceof Error) || !(error.name === 'SyntaxError' || /^ERR_/.test(Object(error).code))) return false
  const stack = framesOf(error).join('\n')
  return !sources.some(({ file }) => stack.includes(`${file}:`) || stack.includes(`${pathToFileURL(file).href}:`))
}

/** Takes Node's instance of a module whose imports have run, if Node can load it. `isShared` then says so. */
export function share(module: Module, canWait: boolean): Awaitable<void> {
  const { candidate } = module
  const graph = candidate && graphOf(module)
  const decline = (): void => {
    module.candidate = undefined
  }
  if (!graph) return decline()

  const sources = Array.from(graph.values(), ({ source }) => source)
  for (const source of sources) registerNodeScript(source)
  const adopt = (loaded: Loaded | undefined): void => {
    module.loaded = loaded
    module.isShared = loaded !== undefined
    if (loaded) for (const [each, { lazyLinks }] of graph) each.lazyLinks = lazyLinks() ?? []
    else decline()
  }
  const fail = (error: unknown): void => {
    if (!isRefusal(error, sources))
      throw withLocation(error, { source: candidate.source, offset: 0 }, { inModules: true })
    decline()
  }
  // The order in which a cycle runs depends on where it is entered, so Node must start where we did.
  const [first] = [...graph].filter(([each]) => each.state === 'entered').sort(([a], [b]) => a.order - b.order)
  try {
    const loading = after(
      load(first[1].source.file, canWait),
      (loaded) => loaded && (first[0] === module ? loaded : load(candidate.source.file, canWait)),
    )
    return loading instanceof Promise ? loading.then(adopt, fail) : adopt(loading)
  } catch (error) {
    return fail(error)
  }
}
