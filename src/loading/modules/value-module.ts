import { isModuleNamespaceObject } from 'node:util/types'
import type { SourceFile } from '../files.ts'
import { type Binding, defineExport, emptyNamespace, type Loaded, Module, type Namespace } from './module.ts'

/** A module whose exports are known only once it has run: a package, a built-in, JSON or CommonJS. */
export class ValueModule extends Module {
  /** Set if its exports are known never to change. */
  isConstant = false
  readonly #load: (module: ValueModule) => Loaded | Promise<Loaded>

  constructor(load: (module: ValueModule) => Loaded | Promise<Loaded>, source?: SourceFile) {
    super(source)
    this.#load = load
  }

  get namespace(): Namespace {
    return this.loaded?.namespace ?? emptyNamespace()
  }

  run(): void | Promise<void> {
    if (this.isShared) return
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
    return { read: () => this.namespace[name], isFinal: () => isDone && !this.#isLive() }
  }

  mayHaveType(): boolean {
    return !this.dependency
  }

  /** An ES module can assign to its exports at any time. An import of CommonJS is a copy, as in Node. */
  #isLive(): boolean {
    return !this.isConstant && isModuleNamespaceObject(this.loaded?.value)
  }
}

export const fromNamespace = (namespace: object): Loaded => ({ namespace: namespace as Namespace, value: namespace })

/** As in Node, `module.exports` is the default export, and its fields are the others. */
export function fromRequired(value: unknown): Loaded {
  const isEsModule = isModuleNamespaceObject(value)
  const namespace = emptyNamespace()
  if (!isEsModule) defineExport(namespace, 'default', () => value)
  for (const name of Object(value) === value ? Object.keys(value as object) : []) {
    // `require` adds `__esModule` to an ES module, and `import` does not.
    if (!isEsModule || name !== '__esModule') defineExport(namespace, name, () => (value as Namespace)[name])
  }
  return { namespace, value }
}
