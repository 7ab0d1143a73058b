import { chainInLayout, layoutWithoutBody } from '../diagnostics/chain-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { type Document, documentOf, indexOf } from '../html/document.ts'
import { SLOTS } from '../html/landmarks.ts'
import { fillLayout } from '../html/layout.ts'
import { literalOf } from '../html/literal.ts'
import { Output } from '../html/output.ts'
import { includePath } from '../loading/include-paths.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import type { LinkedFile } from '../runtime/linked-page.ts'
import { NO_VARS, Scope } from '../runtime/scope.ts'
import { type Awaitable, after, drive, reduce, type Steps, wait } from '../runtime/steps.ts'
import { askCacheHandler, renderCachedDocument } from './cached/index.ts'
import { type Rendered, renderDocument, withHook } from './document.ts'
import { chooserOf } from './hooks.ts'
import type { PreparedPage } from './pages.ts'
import type { SiteContext } from './site.ts'

export interface Layout {
  file: LinkedFile
  /** The pattern for the page's title. */
  title: string | undefined
}

/** A layout whose `before` has run. */
export interface EnteredLayout extends Pick<Layout, 'title'> {
  scope: Scope
}

/** Outermost first. A layout that names a layout of its own goes inside that one. None is used twice. */
function* loadLayouts(ctx: SiteContext, page: PreparedPage): Steps<Layout[]> {
  const { site, time } = ctx
  const choose = chooserOf(ctx)
  const seen = new Set([page.template.source.file])
  const layouts: Layout[] = []
  for (const listed of page.flags.layouts.toReversed()) {
    let namer = page.template
    for (let file: string | undefined = listed; file !== undefined && !seen.has(file); ) {
      seen.add(file)
      try {
        namer = yield* wait(site.templates.get(choose?.(file) ?? file, time))
      } catch (error) {
        throw withLocation(error, { source: namer.source, offset: namer.manifest.flags.template?.at ?? 0 })
      }
      if (namer.chain !== undefined)
        throw chainInLayout({ source: namer.source, offset: namer.manifest.hooks.chain ?? 0 })
      layouts.unshift({ file: yield* wait(site.linker.link(namer, time, choose)), title: page.flags.titles?.get(file) })
      const outer: string | undefined = namer.manifest.flags.template?.name
      if (outer === '') return layouts
      file = outer && includePath(outer, namer.source.file, site.settings.root)
    }
  }
  return layouts
}

/** The page remembers its layouts for `checkInterval`, unless an extension may choose others for each request. */
function layoutsOf(ctx: SiteContext, page: PreparedPage): Awaitable<Layout[]> {
  const known = page.layouts
  if (known && ctx.time - known.checkedAt < known.checkInterval) return known.list
  return after(drive(loadLayouts(ctx, page)), (list) => {
    const checkInterval = Math.min(...list.map(({ file }) => file.page.checkInterval))
    if (page.chain.choosers.length === 0) page.layouts = { list, checkedAt: ctx.time, checkInterval }
    return list
  })
}

/** Runs each layout's `before`, whose variables the page sees too. */
export function enterLayouts(ctx: SiteContext, page: PreparedPage, pageScope: Scope): Awaitable<EnteredLayout[]> {
  const enter = (entered: EnteredLayout[], { file, title }: Layout): Awaitable<EnteredLayout[]> => {
    pageScope.assertLive()
    const top = Scope.root(ctx, file, pageScope.copy())
    return after(withHook(top, 'before', undefined), (scope) => {
      if (scope !== top || scope.vars !== NO_VARS) [pageScope.vars, pageScope.parent] = [NO_VARS, scope]
      entered.push({ scope, title })
      return entered
    })
  }
  return after(layoutsOf(ctx, page), (list) => reduce(list, enter, []))
}

function slotOf(kind: keyof typeof SLOTS): Output {
  const slot = new Output()
  slot.landmarked(literalOf(SLOTS[kind]))
  return slot
}

const [HEAD_SLOT, BODY_SLOT] = [slotOf('head-slot'), slotOf('body-slot')]

/** The `head` and `body` blocks show placeholders, so that a static layout can be cached without the page. */
function queueSlots(scope: Scope): Scope {
  const { queues, file } = scope
  for (const block of file.page.blocksByName.get('head') ?? []) queues.of(block).add(HEAD_SLOT, file)
  for (const block of file.page.blocksByName.get('body') ?? []) queues.of(block).add(BODY_SLOT, file)
  return scope
}

function renderLayout(ctx: SiteContext, scope: Scope): Awaitable<Rendered> {
  const { flags } = (scope.file.template as LoadedTemplate).manifest
  // The page's cache key says nothing of what the layout reads.
  ctx.setCaching(ctx.fallback === 'error' ? false : undefined, flags.ttl)
  const asking = flags.cache && ctx.cacheKey !== false ? askCacheHandler(ctx, scope, flags.cache, undefined) : undefined
  return after(asking, () =>
    flags.static && ctx.cacheKey !== false
      ? renderCachedDocument(ctx, scope, 'layout', queueSlots)
      : renderDocument(queueSlots(scope), new Output(ctx.arena), false),
  )
}

/** Puts the page in its layouts, from the inside out. They see the page's variables. */
export function applyLayouts(
  ctx: SiteContext,
  layouts: EnteredLayout[],
  page: Document,
  pageScope: Scope,
): Awaitable<Document> {
  const wrap = (content: Document, { scope: layout, title }: EnteredLayout): Awaitable<Document> =>
    after(renderLayout(ctx, new Scope(layout, pageScope.vars, pageScope.parent)), ({ body }) => {
      const document = documentOf(body as Output, 'body-slot')
      if (indexOf(document, 'body-slot') === -1 && !layout.file.page.blocksByName.has('body'))
        throw layoutWithoutBody(layout.location(0))
      return fillLayout(document, content, title)
    })
  return reduce(layouts.toReversed(), wrap, page)
}
