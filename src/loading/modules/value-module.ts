import { isModuleNamespaceObject } from 'node:util/types'
import type { SourceFile } from '../files.ts'
import { type Binding, defineExport, emptyNamespace, Module, type Namespace } from './module.ts'

/** Boxed, since a module may export `then`. */
export interface Loaded {
  namespace: Namespace
  /** What `require` gives. */
  value: unknown
}

/** A module whose exports are known only once it has run: a package, a built-in, JSON or CommonJS. */
export class ValueModule extends Module {
  loaded: Loaded | undefined
  readonly #load: (module: ValueModule) => Loaded | Promise<Loaded>

  constructor(load: (module: ValueModule) => Loaded | Promise<Loaded>, source?: SourceFile) {
    super(source)
    this.#load = load
  }

  get namespace(): Namespace {
    return this.loaded?.namespace ?? emptyNamespace()
  }

  run(): void | Promise<void> {
    const keep = (loaded: Loaded): void => {
      this.loaded = loaded
    }
    const result = this.#load(this)
    return result instanceof Promise ? result.then(keep) : keep(result)
  }

  names(): string[] {
    return Object.keys(this.namespace)
  }

  binding(name: string): Binding | undefined {
    const isDone = this.state === 'done'
    if (isDone && !Object.hasOwn(this.namespace, name)) return undefined
    return { read: () => this.namespace[name], isFinal: () => isDone }
  }

  mayHaveType(): boolean {
    return !this.dependency
  }
}

export const fromNamespace = (namespace: object): Loaded => ({ namespace: namespace as Namespace, value: namespace })

/** As in Node, `module.exports` is the default export, and its fields are the others. */
export function fromRequired(value: unknown): Loaded {
  if (isModuleNamespaceObject(value)) return fromNamespace(value as object)
  const namespace = emptyNamespace()
  defineExport(namespace, 'default', () => value)
  if (Object(value) === value) {
    for (const name of Object.keys(value as object)) defineExport(namespace, name, () => (value as Namespace)[name])
  }
  return { namespace, value }
}
