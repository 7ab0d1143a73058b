import { basename, relative } from 'node:path'
import type { OutputKey } from '../../cache/index.ts'
import type { Mention } from '../../compiler/manifest.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import { Output } from '../../html/output.ts'
import type { LoadedTemplate } from '../../loading/instantiate.ts'
import type { Exchange } from '../../runtime/exchange.ts'
import { handler } from '../../runtime/handlers.ts'
import type { Scope } from '../../runtime/scope.ts'
import type { CachedTag } from '../../runtime/services.ts'
import { after, type Steps, type Wait, wait } from '../../runtime/steps.ts'
import type { Render, Template } from '../../runtime/template.ts'
import type { ActiveChain } from '../chain.ts'
import { callHook, type Rendered, renderDocument } from '../document.ts'
import type { CacheHandler } from '../extension.ts'
import { hookSelf } from '../hooks.ts'
import type { Site } from '../site.ts'
import { chainKeyOf, keyOf } from './key.ts'
import { obtainCached } from './render.ts'

const names = new WeakMap<Template, string>()

/** The same on every machine that shares the site. */
function nameOf(site: Site, template: Template): string {
  if (!names.has(template))
    names.set(template, `${site.fingerprint} ${JSON.stringify(relative(site.settings.root, template.source.file))}`)
  return names.get(template) as string
}

/** `what` tells apart the outputs of one file. What a visitor can choose goes last, as JSON. */
function outputKey(site: Site, exchange: Exchange, template: Template, what: string, key: unknown): OutputKey {
  const { keyers } = exchange.chain as ActiveChain
  const { route, base } = exchange
  const isPlain = keyers.length === 0 && key === undefined && base === '' && route.params === undefined
  const self = keyers.length > 0 ? hookSelf(site, exchange) : undefined
  const rest = isPlain
    ? ''
    : JSON.stringify([base, route.params, self && keyers.map((each) => chainKeyOf(each, self)), key])
  // A folder's page goes by its file's name, so that both `/blog/` and `/blog/index.psp` purge it.
  const path = route.path.endsWith('/') ? route.path + basename(route.file, '.psp') : route.path
  return { path, id: `${nameOf(site, template)} ${what}${rest}` }
}

/** The output that `cacheMtime` is about: the page's, or else its first static tag's. */
function mainKeys(site: Site, exchange: Exchange, key: string | false | undefined): OutputKey[] {
  const template = exchange.template as LoadedTemplate | undefined
  if (!template || key === false) return []
  const outputs = [
    documentName(exchange, template.manifest.hasSections),
    ...template.manifest.staticTags.slice(0, 1).map(String),
  ]
  return outputs.map((what) => outputKey(site, exchange, template, what, key))
}

export function cachedAt(site: Site, exchange: Exchange, given: unknown): number {
  const key = given === undefined ? exchange.cacheKey : keyOf(given)
  for (const each of mainKeys(site, exchange, key)) {
    const madeAt = site.kept.madeAt(each)
    if (madeAt > 0) return madeAt
  }
  return 0
}

/** Runs the page's own cache handler, or else the chain's. */
export function* askCacheHandler(
  site: Site,
  scope: Scope,
  own: Mention | undefined,
  fromChain: CacheHandler | undefined,
): Steps {
  const { exchange } = scope.run
  if (site.settings.cacheStore) for (const key of mainKeys(site, exchange, undefined)) yield* wait(site.kept.load(key))
  const ask: CacheHandler = own ? (self) => handler(scope, own.name)(self) : (self) => fromChain?.(self)
  const at = own?.at ?? 0
  const result = yield* wait(callHook(scope, at, ask))
  try {
    exchange.cacheKey = keyOf(result)
  } catch (error) {
    throw withLocation(error, scope.location(at))
  }
}

function documentName({ partial, method }: Exchange, hasSections: boolean): string {
  return partial && hasSections
    ? JSON.stringify([method === 'HEAD' ? 'GET' : method, partial.client, partial.targets])
    : 'page'
}

export function* renderCachedDocument(
  site: Site,
  scope: Scope,
  ttl: number | undefined,
  isPage: boolean,
  prepare?: (scope: Scope) => void,
): Steps<Rendered> {
  const { run, template, assembly } = scope.unit
  const { exchange } = run
  const isFragment = isPage && assembly.hasSections && exchange.partial !== undefined
  const key = outputKey(
    site,
    exchange,
    template,
    isPage ? documentName(exchange, assembly.hasSections) : 'layout',
    exchange.cacheKey,
  )
  const obtaining = obtainCached(site, scope, key, ttl, (inner) => {
    const fork = inner.run.exchange
    fork.partial = isFragment ? exchange.partial : undefined
    if (isFragment && exchange.method !== 'HEAD') fork.method = exchange.method
    prepare?.(inner)
    return after(renderDocument(inner, new Output(), isFragment), ({ body }) => body as Output | undefined)
  })
  const body = obtaining instanceof Promise ? ((yield obtaining) as Rendered['body']) : obtaining
  return { body, isFragment, scope }
}

export function writeCachedTag(site: Site, out: Output, scope: Scope, tag: CachedTag, render: Render): Wait {
  const { exchange } = scope.run
  if (exchange.cacheKey === false) return render(out, scope)
  const key = outputKey(site, exchange, scope.unit.template, String(tag.at), exchange.cacheKey)
  const obtaining = obtainCached(site, scope, key, tag.ttl ?? exchange.ttl, (inner) => {
    const aside = new Output()
    const rendering = render(aside, inner)
    if (rendering) aside.waitFor(rendering)
    return aside.pending ? aside.finished().then(() => aside) : aside
  })
  return after(obtaining, (body): undefined => {
    if (Buffer.isBuffer(body)) out.bytes(body)
    else if (body) out.append(body)
  })
}
