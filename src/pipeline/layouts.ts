import { chainInLayout, layoutWithoutBody } from '../diagnostics/chain-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { raw } from '../html/html.ts'
import { BODY_MARK, fillLayout, HEAD_MARK } from '../html/layout.ts'
import { Output } from '../html/output.ts'
import { includePath } from '../loading/include-paths.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { NO_VARS, Scope } from '../runtime/scope.ts'
import { type Steps, wait } from '../runtime/steps.ts'
import { askCacheHandler, renderCachedDocument } from './cached/index.ts'
import { renderDocument, withHook } from './document.ts'
import { chooserOf } from './hooks.ts'
import type { PreparedPage } from './pages.ts'
import type { Visit } from './visit.ts'

/** The scope of each layout, outermost first. */
export type Layouts = readonly Scope[]

export const NO_LAYOUTS: Layouts = []

/** A layout that names a layout of its own goes inside that one. None is used twice. */
function* loadLayouts(visit: Visit, page: PreparedPage): Steps<LoadedTemplate[]> {
  const { site, exchange } = visit
  const choose = chooserOf(site, exchange)
  const seen = new Set([page.template.source.file])
  const innermostFirst: LoadedTemplate[] = []
  for (const listed of page.flags.layouts.toReversed()) {
    let namer = page.template
    for (let file: string | undefined = listed; file !== undefined && !seen.has(file); ) {
      seen.add(file)
      try {
        namer = yield* wait(site.templates.get(choose?.(file) ?? file, exchange.time))
      } catch (error) {
        throw withLocation(error, { source: namer.source, offset: namer.manifest.flags.template?.at ?? 0 })
      }
      if (namer.chain !== undefined)
        throw chainInLayout({ source: namer.source, offset: namer.manifest.hooks.chain ?? 0 })
      innermostFirst.push(namer)
      const outer: string | undefined = namer.manifest.flags.template?.name
      if (outer === '') return innermostFirst.reverse()
      file = outer && includePath(outer, namer.source.file, site.settings.root)
    }
  }
  return innermostFirst.reverse()
}

/** Loads the page's layouts and runs their `before`, whose variables the page sees too. */
export function* enterLayouts(visit: Visit, page: PreparedPage, pageScope: Scope): Steps<Layouts> {
  const { site, exchange } = visit
  const layouts: Scope[] = []
  let outer = new Scope(pageScope.vars, pageScope.parent, pageScope.unit, pageScope.queues)
  for (const template of yield* loadLayouts(visit, page)) {
    const assembly = yield* wait(site.assemblies.of(template, exchange.time, chooserOf(site, exchange)))
    pageScope.run.assertLive()
    outer = yield* wait(withHook(Scope.root(exchange, assembly, outer), 'before', undefined))
    layouts.push(outer)
  }
  pageScope.vars = NO_VARS
  pageScope.parent = outer
  return layouts
}

/** Queues the marks that the page's head and body will replace. So a static layout can be kept without the page. */
export function queueMarks({ unit, queues }: Scope): void {
  for (const [name, mark] of [
    ['head', HEAD_MARK],
    ['body', BODY_MARK],
  ]) {
    for (const block of unit.assembly.blocksByName.get(name) ?? []) queues.of(block).add(raw(mark), unit)
  }
}

/** Puts the page in its layouts, from the inside out. They see the page's variables. */
export function* applyLayouts(visit: Visit, layouts: Layouts, page: string, pageScope: Scope): Steps<string> {
  const { site, exchange } = visit
  let markup = page
  for (const { unit, queues } of layouts.toReversed()) {
    const scope = new Scope(NO_VARS, pageScope, unit, queues)
    const { flags } = (unit.template as LoadedTemplate).manifest
    // The page's key says nothing of what the layout reads.
    exchange.cacheKey = visit.fallback === 'error' ? false : undefined
    exchange.ttl = flags.ttl
    if (flags.cache && exchange.cacheKey !== false) yield* askCacheHandler(site, scope, flags.cache, undefined)
    const isKept = flags.static && exchange.cacheKey !== false
    if (!isKept) queueMarks(scope)
    const { body } = isKept
      ? yield* renderCachedDocument(site, scope, flags.ttl, false, queueMarks)
      : yield* wait(renderDocument(scope, new Output(), false))
    const shell = String(body)
    if (!shell.includes(BODY_MARK) && !unit.assembly.blocksByName.has('body'))
      throw layoutWithoutBody(scope.location(0))
    markup = fillLayout(shell, markup)
  }
  return markup
}
