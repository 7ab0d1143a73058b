import { missingExport } from '../diagnostics/load-errors.ts'
import type { Dependency } from '../loading/files.ts'
import { computedPath, kindOf } from '../loading/include-paths.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { loadNamedModule } from '../loading/lib-modules.ts'
import type { LoadedModule } from '../loading/modules/index.ts'
import { NOW } from '../loading/templates.ts'
import type { VendorName } from '../routing/vendor.ts'
import type { Exchange } from '../runtime/exchange.ts'
import { asHandler } from '../runtime/handlers.ts'
import type { LinkedPage } from '../runtime/linked-page.ts'
import type { Handler } from '../runtime/page-type.ts'
import { percentDecode } from '../runtime/request/fields.ts'
import type { Scope } from '../runtime/scope.ts'
import type { Services } from '../runtime/services.ts'
import { type Awaitable, after, drive, type Steps, wait } from '../runtime/steps.ts'
import type { PlainFile, Template } from '../runtime/template.ts'
import { cachedAt, writeCachedTag } from './cached/index.ts'
import { chooserOf } from './hooks.ts'
import type { Site } from './site.ts'

/** Kept output must go when a file that its render used is edited. */
function touch({ footprint }: Exchange, files: Iterable<Pick<Dependency, 'file' | 'hash'>>): void {
  if (footprint) for (const { file, hash } of files) footprint.files.set(file, hash)
}

function* loadComputed(site: Site, name: string, scope: Scope, nocache: boolean): Steps<LinkedPage | PlainFile> {
  const { exchange } = scope.run
  const { template } = scope.unit
  const choose = chooserOf(site, exchange)
  const named = computedPath(name, template.source.file, site.settings.root)
  const file = choose?.(named) ?? named
  const kind = kindOf(file)
  if (kind !== 'template') {
    const read = site.sources.read(file, nocache)
    touch(exchange, [read])
    return { kind, source: read.source }
  }
  const time = nocache ? NOW : exchange.time
  const assembly = yield* wait(
    after(site.templates.get(file, time, template.type), (root) => site.assemblies.of(root, time, choose)),
  )
  for (const [member, targets] of exchange.footprint ? assembly.targets : []) {
    const { source, hash, imports } = member as LoadedTemplate
    const plain = targets.flatMap((target) =>
      target.kind === 'markup' || target.kind === 'text' ? site.sources.read(target.source.file) : [],
    )
    touch(exchange, [{ file: source.file, hash }, ...imports, ...plain])
  }
  return assembly
}

/** The modules that each template has called handlers in. An edit to one loads the template again, and so empties this. */
const called = new WeakMap<Template, Map<string, LoadedModule>>()

function moduleHandler(site: Site, qualified: string, scope: Scope): Awaitable<Handler> {
  const template = scope.unit.template as LoadedTemplate
  const split = qualified.lastIndexOf('::')
  const [moduleName, name] = [qualified.slice(0, split), qualified.slice(split + 2)]
  const known = called.get(template) ?? new Map<string, LoadedModule>()
  called.set(template, known)
  const at = scope.location(template.manifest.handlers.find((each) => each.name === qualified)?.at ?? 0)
  return after(known.get(moduleName) ?? loadNamedModule(site, moduleName, false, at), (module) => {
    if (!known.has(moduleName))
      for (const dependency of module.dependencies) template.modules.set(dependency.file, dependency)
    known.set(moduleName, module)
    touch(scope.run.exchange, module.dependencies)
    const { exports } = module
    const holder = name in exports ? exports : Object(exports.default)
    if (!Object.hasOwn(holder, name)) throw missingExport(moduleName, name, Object.keys(exports))
    const found = asHandler(holder[name], qualified)
    // A method of `module.exports`, or of a default export, may use `this`.
    return Object(exports.default)[name] === found ? found.bind(exports.default) : found
  })
}

/** Alpine's plugins must load before it does. */
export function libraryUrls({ vendor }: Site, name: string): string[] {
  const names = name === 'alpine' && vendor.has('alpine-ajax') ? ['alpine-ajax', name] : [name]
  return names.map((each) => vendor.urlOf(each as VendorName))
}

/** The engine, as running code sees it. */
export function servicesOf(site: Site, expressApp: Services['expressApp']): Services {
  return {
    settings: site.settings,
    info: site.info,
    active: new Set(),
    expressApp,
    loadComputed: (name, scope, nocache) => drive(loadComputed(site, name, scope, nocache)),
    moduleHandler: (name, scope) => moduleHandler(site, name, scope),
    writeCachedTag: (out, scope, tag, render) => writeCachedTag(site, out, scope, tag, render),
    cachedAt: (exchange, key) => cachedAt(site, exchange, key),
    purge: (path) =>
      site.kept.purge(
        percentDecode(path)
          .normalize()
          .replace(/\.psp$/, ''),
      ),
    libraryUrls(name, exchange) {
      const urls = libraryUrls(site, name)
      exchange.footprint?.libraries.set(name, urls.join())
      return urls
    },
  }
}
