import { missingExport } from '../diagnostics/load-errors.ts'
import type { Dependency } from '../loading/files.ts'
import { computedPath, kindOf } from '../loading/include-paths.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { loadNamedModule } from '../loading/lib-modules.ts'
import type { LoadedModule } from '../loading/modules/index.ts'
import { NOW } from '../loading/templates.ts'
import type { Context } from '../runtime/context.ts'
import { asHandler } from '../runtime/handlers.ts'
import type { LinkedFile } from '../runtime/linked-page.ts'
import type { Handler } from '../runtime/page-type.ts'
import type { Scope } from '../runtime/scope.ts'
import { type Awaitable, after, type Steps, wait } from '../runtime/steps.ts'
import type { PlainFile, Template } from '../runtime/template.ts'
import { chooserOf } from './hooks.ts'
import type { SiteContext } from './site.ts'

/** Cached output must go when a file that its render used is edited. */
function touch({ dependencies }: Context, files: Iterable<Pick<Dependency, 'file' | 'hash'>>): void {
  if (dependencies) for (const { file, hash } of files) dependencies.files.set(file, hash)
}

/** Loads a file whose name was built from values. */
export function* loadComputed(name: string, scope: Scope, nocache: boolean): Steps<LinkedFile | PlainFile> {
  const ctx = scope.ctx as SiteContext
  const { site } = ctx
  const { template } = scope.file
  const choose = chooserOf(ctx)
  const named = computedPath(name, template.source.file, site.settings.root, ctx.route)
  const file = choose?.(named) ?? named
  const kind = kindOf(file)
  if (kind !== 'template') {
    const read = site.sources.read(file, nocache)
    touch(ctx, [read])
    return { kind, source: read.source }
  }
  const time = nocache ? NOW : ctx.time
  const linked = yield* wait(site.linker.link(yield* wait(site.templates.get(file, time, template.type)), time, choose))
  for (const { template: member, includes } of ctx.dependencies ? linked.page.reached : []) {
    const { source, hash, imports } = member as LoadedTemplate
    const plain = includes.flatMap((target) =>
      target.kind === 'markup' || target.kind === 'text' ? site.sources.read(target.source.file) : [],
    )
    touch(ctx, [{ file: source.file, hash }, ...imports, ...plain])
  }
  return linked
}

/** The modules in which each template has called handlers. Editing one reloads the template, which drops its entry. */
const called = new WeakMap<Template, Map<string, LoadedModule>>()

export function moduleHandler(qualified: string, scope: Scope): Awaitable<Handler> {
  const { site } = scope.ctx as SiteContext
  const template = scope.file.template as LoadedTemplate
  const split = qualified.lastIndexOf('::')
  const [moduleName, name] = [qualified.slice(0, split), qualified.slice(split + 2)]
  const known = called.get(template) ?? new Map<string, LoadedModule>()
  called.set(template, known)
  const at = scope.location(template.manifest.handlers.find((each) => each.name === qualified)?.at ?? 0)
  return after(known.get(moduleName) ?? loadNamedModule(site.lib, moduleName, false, at), (module) => {
    if (!known.has(moduleName))
      for (const dependency of module.dependencies) template.modules.set(dependency.file, dependency)
    known.set(moduleName, module)
    touch(scope.ctx, module.dependencies)
    const { exports } = module
    const holder = name in exports ? exports : Object(exports.default)
    if (!Object.hasOwn(holder, name)) throw missingExport(moduleName, name, Object.keys(exports))
    const found = asHandler(holder[name], qualified)
    // A method of `module.exports`, or of a default export, may use `this`.
    return Object(exports.default)[name] === found ? found.bind(exports.default) : found
  })
}
