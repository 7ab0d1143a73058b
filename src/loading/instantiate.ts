import { type CompiledPage, scriptOf } from '../compiler/index.ts'
import type { Manifest } from '../compiler/manifest.ts'
import type { CompileOptions } from '../compiler/options.ts'
import { missingExport } from '../diagnostics/load-errors.ts'
import { Literal } from '../html/literal.ts'
import { RUNTIME } from '../runtime/generated.ts'
import { type Awaitable, drive, type Steps, wait } from '../runtime/steps.ts'
import type { Block, Body, Render, Template } from '../runtime/template.ts'
import type { Dependency, SourceFile } from './files.ts'
import { type Lib, loadNamedModule } from './lib-modules.ts'
import { runScript } from './modules/index.ts'

/** A file's text, from disk or given as a string. */
export type PageSource = Pick<SourceFile, 'file' | 'hash' | 'source' | 'mtime' | 'isFresh'>

export interface LoadedTemplate extends Template {
  readonly hash: string
  readonly apis: readonly Render[]
  /** The site modules that it imports, or has called a handler in. An edit to one loads it again. */
  readonly modules: Map<string, Dependency>
  /** Those that it imports. */
  readonly imports: readonly Dependency[]
  readonly before: unknown
  readonly chain: unknown
}

type Table = Record<string, unknown>
type Factory = (
  runtime: typeof RUNTIME,
  literals: Literal[],
  data: unknown[],
  imported: Table,
) => {
  main: Render
  props: Render | undefined
  blocks: Body[]
  apis: Render[]
  names: Table
}

/** Runs a compiled page's code section, and makes its render functions. */
export const instantiate = (
  lib: Lib,
  file: PageSource,
  compiled: CompiledPage,
  options: CompileOptions,
): Awaitable<LoadedTemplate> => drive(steps(lib, file, compiled, options))

function* steps(lib: Lib, file: PageSource, compiled: CompiledPage, options: CompileOptions): Steps<LoadedTemplate> {
  const { source, hash, mtime } = file
  const { manifest } = compiled
  const imported: Table = Object.create(null)
  const required: Table[] = []
  const imports: Dependency[] = []
  for (const { name, at, isFile, imports: names } of manifest.requires) {
    const location = { source, offset: at }
    const { exports, dependencies } = yield* wait(loadNamedModule(lib, name, isFile, location))
    for (const each of names) {
      if (!(each in exports)) throw missingExport(name, each, Object.keys(exports)).locate(location)
      imported[each] = exports[each]
    }
    required.push(exports)
    imports.push(...dependencies)
  }

  const { exports, dependencies } = yield* wait(runScript(compiled.script, scriptOf(source, options), lib))
  imports.push(...dependencies)
  const literals = compiled.literals.map((each) =>
    typeof each === 'string' ? new Literal(each) : new Literal(...each),
  )
  const {
    main,
    props,
    apis,
    names,
    blocks: bodies,
  } = (exports.$$page as Factory)(RUNTIME, literals, compiled.data, imported)
  const hook = (name: keyof Manifest['hooks']) => (manifest.hooks[name] === undefined ? exports[name] : names[name])
  const blocks: Block[] = []
  const template: LoadedTemplate = {
    kind: 'template',
    type: options.type,
    source,
    hash,
    mtime,
    manifest,
    main,
    props,
    apis,
    blocks,
    imports,
    meta: { ...manifest.meta },
    handlers: [names, exports, ...required],
    modules: new Map(imports.map((dependency) => [dependency.file, dependency])),
    before: hook('before'),
    load: hook('load'),
    chain: hook('chain'),
  }
  for (const [index, { render, holds }] of bodies.entries()) {
    blocks.push({ render, holds, name: manifest.blocks[index].name, index, template })
  }
  return template
}
