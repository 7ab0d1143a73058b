import type { WebDyneError } from '../../diagnostics/error.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'
import type { Dependency, SourceFile } from '../files.ts'
import type { Candidate } from './sharing.ts'

export type Namespace = Record<string, unknown>

/** What a module exports. It is wrapped, since a promise would call an export named `then`. */
export interface Loaded {
  namespace: Namespace
  /** What `require` gives. */
  value: unknown
}

/** One export of a module. */
export interface Binding {
  read(): unknown
  /** Whether its value is there and will not change, so that an importer may keep a copy. */
  isFinal(): boolean
}

/** An import, and where it is written. */
export interface Link {
  readonly module: Module
  at(): SourceLocation | undefined
  /** The symbolic link or `tsconfig.json` that led to the module. The import is stale once that changes. */
  readonly via?: Dependency | undefined
}

/** One instance of a module. An edit makes a new instance, and retires this one. */
export abstract class Module {
  /** It is `entered` while what it imports is run. */
  state: 'new' | 'entered' | 'running' | 'done' | 'failed' = 'new'
  /** Counts up as modules are entered. */
  order = 0
  pending: Promise<void> | undefined
  failure: WebDyneError | undefined
  isRetired = false
  /** Set for as long as Node could load it. */
  candidate: Candidate | undefined
  /** Whether this is Node's instance, which the host app has too. */
  isShared = false
  /** Unset for an ES module that our loader runs. */
  loaded: Loaded | undefined
  /** The static imports in order, then whatever it loaded while it ran. */
  readonly links: Link[] = []
  /** What a shared module may load through Node at any time. */
  lazyLinks: Link[] = []
  /** Undefined for a page, a package and a built-in module. */
  readonly dependency: Dependency | undefined

  constructor(source?: SourceFile) {
    this.dependency = source && {
      file: source.file,
      hash: source.hash,
      // Undoing an edit must not bring an old instance back beside the new one.
      isFresh: () => !this.isRetired && source.isFresh(),
    }
  }

  abstract get namespace(): Namespace
  abstract run(): void | Promise<void>
  /** `seen` stops circles of `export *`. */
  abstract names(seen?: Set<Module>): string[]
  abstract binding(name: string, seen?: Set<string>): Binding | undefined
  /** Whether a name that it lacks at run time could be one of its types. */
  abstract mayHaveType(name: string): boolean

  /** This module and all that it imports, however indirectly. */
  reach(): Set<Module> {
    const found = new Set<Module>([this])
    for (const { links, lazyLinks } of found) for (const { module } of [...links, ...lazyLinks]) found.add(module)
    return found
  }

  /** The files and symbolic links that this module and its imports were read from. */
  dependencies(): Dependency[] {
    return [...this.reach()]
      .flatMap(({ dependency, links }) => [dependency, ...links.map(({ via }) => via)])
      .filter((dependency) => dependency !== undefined)
  }
}

export const emptyNamespace = (): Namespace => Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } })

export function defineExport(namespace: Namespace, name: string, get: () => unknown): void {
  if (!Object.hasOwn(namespace, name)) Object.defineProperty(namespace, name, { get, enumerable: true })
}
