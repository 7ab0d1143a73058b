import { basename, relative } from 'node:path'
import type { OutputKey } from '../../cache/index.ts'
import type { Mention } from '../../compiler/manifest.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import { Output } from '../../html/output.ts'
import type { LoadedTemplate } from '../../loading/instantiate.ts'
import { handler } from '../../runtime/handlers.ts'
import type { Scope } from '../../runtime/scope.ts'
import type { CachedTag } from '../../runtime/services.ts'
import { type Awaitable, after, reduce, type Wait } from '../../runtime/steps.ts'
import type { Render, Template } from '../../runtime/template.ts'
import type { ActiveChain } from '../chain.ts'
import { callHook, type Rendered, renderDocument } from '../document.ts'
import type { CacheHandler } from '../extension.ts'
import { hookSelf } from '../hooks.ts'
import type { Site, SiteContext } from '../site.ts'
import { chainKeyOf, keyOf } from './key.ts'
import { obtainCached } from './render.ts'

const names = new WeakMap<Template, string>()

/** A template's name in cache keys. It is relative to the root, so all machines that serve the site agree on it. */
function nameOf(site: Site, template: Template): string {
  if (!names.has(template))
    names.set(template, `${site.fingerprint} ${JSON.stringify(relative(site.settings.root, template.source.file))}`)
  return names.get(template) as string
}

/** `what` tells apart the outputs of one file. Visitors' values go last, as JSON, so they cannot forge another key. */
function outputKey(ctx: SiteContext, template: Template, what: string, key: unknown): OutputKey {
  const { keyers } = ctx.chain as ActiveChain
  const { site, route, base } = ctx
  const isPlain = keyers.length === 0 && key === undefined && base === '' && route.params === undefined
  const self = keyers.length > 0 ? hookSelf(ctx) : undefined
  const rest = isPlain
    ? ''
    : JSON.stringify([base, route.params, self && keyers.map((each) => chainKeyOf(each, self)), key])
  // A folder's page goes by its file's name, so that both `/blog/` and `/blog/index.psp` purge it.
  const path = route.path.endsWith('/') ? route.path + basename(route.file, '.psp') : route.path
  return { path, id: `${nameOf(site, template)} ${what}${rest}` }
}

/** The output that `cacheMtime` is about: the page's, or else its first static tag's. */
function mainKeys(ctx: SiteContext, key: string | false | undefined): OutputKey[] {
  const template = ctx.template as LoadedTemplate | undefined
  if (!template || key === false) return []
  const outputs = [
    documentName(ctx, template.manifest.hasSections),
    ...template.manifest.staticTags.slice(0, 1).map(String),
  ]
  return outputs.map((what) => outputKey(ctx, template, what, key))
}

export function cachedAt(ctx: SiteContext, given: unknown): number {
  const key = given === undefined ? ctx.cacheKey : keyOf(given)
  for (const each of mainKeys(ctx, key)) {
    const madeAt = ctx.site.cache.madeAt(each)
    if (madeAt > 0) return madeAt
  }
  return 0
}

/** Runs the page's own cache handler, or else the chain's. */
export function askCacheHandler(
  ctx: SiteContext,
  scope: Scope,
  own: Mention | undefined,
  fromChain: CacheHandler | undefined,
): Awaitable<void> {
  const { settings, cache } = ctx.site
  const ask: CacheHandler = own ? (self) => handler(scope, own.name)(self) : (self) => fromChain?.(self)
  const at = own?.at ?? 0
  // The handler may call `cacheMtime`, which cannot wait for the store.
  const keys = settings.cacheStore ? mainKeys(ctx, undefined) : []
  const loading = reduce<OutputKey, unknown>(keys, (_, key) => cache.load(key), undefined)
  return after(
    after(loading, () => callHook(scope, at, ask)),
    (result) => {
      try {
        ctx.setCaching(keyOf(result), ctx.ttl)
      } catch (error) {
        throw withLocation(error, scope.location(at))
      }
    },
  )
}

function documentName({ partial, method }: SiteContext, hasSections: boolean): string {
  return partial && hasSections
    ? JSON.stringify([method === 'HEAD' ? 'GET' : method, partial.client, partial.targets])
    : 'page'
}

/** A static page or layout. `prepare` gets the scope of a render that has to be made. */
export function renderCachedDocument(
  ctx: SiteContext,
  scope: Scope,
  role: 'page' | 'layout',
  prepare?: (scope: Scope) => void,
): Awaitable<Rendered> {
  const { template, page } = scope.file
  const isFragment = role === 'page' && page.hasSections && ctx.partial !== undefined
  // A layout's `htmx` links more for a page that takes WebSockets.
  const layoutName = ctx.template?.manifest.flags.ws ? 'layout ws' : 'layout'
  const key = outputKey(ctx, template, role === 'page' ? documentName(ctx, page.hasSections) : layoutName, ctx.cacheKey)
  const render = (inner: Scope): Awaitable<Output | undefined> => {
    prepare?.(inner)
    return after(renderDocument(inner, new Output(), isFragment), ({ body }) => body)
  }
  return after(obtainCached(scope, key, ctx.ttl, render, isFragment), (body) => ({ body, scope }))
}

export function writeCachedTag(out: Output, scope: Scope, tag: CachedTag, render: Render): Wait {
  const ctx = scope.ctx as SiteContext
  if (ctx.cacheKey === false) return render(out, scope)
  const key = outputKey(ctx, scope.file.template, String(tag.at), ctx.cacheKey)
  const obtaining = obtainCached(scope, key, tag.ttl ?? ctx.ttl, (inner) => {
    const body = new Output()
    const rendering = render(body, inner)
    if (rendering) body.waitFor(rendering)
    return body.pending ? body.finished().then(() => body) : body
  })
  return after(obtaining, (body) => body && void out.append(body))
}
