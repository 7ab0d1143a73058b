import { relative, resolve } from 'node:path'
import { type CachedOutput, type OutputKey, textOf } from '../../cache/index.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { resolvedLandmarks } from '../../html/document.ts'
import { raw } from '../../html/html.ts'
import { type Landmarks, Output } from '../../html/output.ts'
import type { Context, Dependencies } from '../../runtime/context.ts'
import { Interrupt } from '../../runtime/interrupt.ts'
import { mergeVary } from '../../runtime/request/messages.ts'
import { Scope } from '../../runtime/scope.ts'
import { type Awaitable, after, drive, type Steps, wait } from '../../runtime/steps.ts'
import { blocksNamed } from '../../runtime/tags/blocks.ts'
import { noteAssets } from '../../runtime/tags/component.ts'
import type { Site, SiteContext } from '../site.ts'
import { refuseHostData } from './privacy.ts'

/** What is cached beside the bytes. Paths are relative to the root. */
interface CachedData {
  version: string
  files: Array<[file: string, hash: string]>
  libraries: Array<[name: string, urls: string]>
  /** Blocks that the render queued for the rest of the page. */
  blocks: Array<[file: string, name: string, index: number, markup: string]>
  /** Those of the components that it rendered. */
  assets: string[]
  landmarks: readonly Landmarks[]
  opensForm: boolean
  opensDocument: boolean
  /** What stands for the nonce in the bytes, the headers and the blocks. */
  nonce?: string | undefined
}

type Headers = CachedOutput['headers']
type RenderInto = (scope: Scope) => Awaitable<Output | undefined>

/** A render that this request ran itself. */
interface OwnRender {
  fork: SiteContext
  body?: Output | undefined
  data?: CachedData
  /** A redirect or error that is this request's own, and is not passed to others that wait for the render. */
  thrown?: unknown
}

/** Cached bytes as markup. Nothing may write to it. */
export class CachedBody extends Output {
  /** The same for each render that takes this one's place. */
  readonly key: string
  readonly buffer: Buffer

  constructor(key: OutputKey, { body, data }: CachedOutput) {
    super()
    this.key = textOf(key)
    this.buffer = body
    this.adopt(body, (data as CachedData).landmarks)
  }
}

const bodies = new WeakMap<CachedOutput, CachedBody>()

/** The version of cached output: its sources, and also its `ttl` and use of nonces, which extensions can change. */
function versionOf(start: Scope, ttl: number | undefined): string {
  let version = ttl === undefined ? start.file.page.version : `${ttl} ${start.file.page.version}`
  if (start.ctx.nonce) version += ' nonce'
  for (let scope = start; scope.includer; scope = scope.includer)
    if (scope.includer.file.page !== scope.file.page) version += scope.includer.file.page.version
  return version
}

function isValid(site: Site, cached: CachedOutput, version: string): boolean {
  const data = cached.data as CachedData
  if (data.version !== version) return false
  for (const [file, hash] of data.files)
    if (!site.sources.isUnchanged(resolve(site.settings.root, file), hash)) return false
  for (const [name, was] of data.libraries)
    if ((name[0] === '/' ? site.assets.versionAt(name) : site.libraryUrls(name).join()) !== was) return false
  return true
}

function headersOf({ existingRes: res }: Context): Headers {
  const names = (res as { getRawHeaderNames?(): string[] } | undefined)?.getRawHeaderNames?.() ?? []
  return names.map((name) => {
    const value = res?.getHeader(name)
    return [name, Array.isArray(value) ? value : String(value)]
  })
}

const withOwnNonce = (text: string, standIn: string | undefined, { nonce }: Context): string =>
  standIn && nonce ? text.replaceAll(standIn, nonce) : text

/** Replaces the placeholder nonce in a copy of the bytes. All nonces are equally long, so no offset moves. */
function bodyWithOwnNonce(body: Buffer, standIn: string | undefined, { nonce }: Context): Buffer {
  if (!standIn || !nonce || !body.includes(standIn)) return body
  const copy = Buffer.from(body)
  for (let at = body.indexOf(standIn); at !== -1; at = body.indexOf(standIn, at + 1)) copy.write(nonce, at)
  return copy
}

function setHeaders(ctx: Context, headers: Headers, standIn: string | undefined): void {
  if (ctx.isDeferred) return
  for (const [name, given] of headers) {
    const own = (text: string): string => withOwnNonce(text, standIn, ctx)
    const value = typeof given === 'string' ? own(given) : given.map(own)
    const { res } = ctx
    const lower = name.toLowerCase()
    if (lower === 'set-cookie') res.appendHeader(name, value)
    else res.setHeader(name, lower === 'vary' ? mergeVary(res.getHeader(name), String(value)) : value)
  }
}

const isCookie = ([name]: Headers[number]): boolean => name.toLowerCase() === 'set-cookie'

/** Repeats the cached render's side effects on this request, such as the blocks that it queued. */
function replay(scope: Scope, data: CachedData, expires: number | undefined): void {
  const { document, ctx } = scope
  const { root } = ctx.site.info
  document.isFormOpen ||= data.opensForm
  document.isOpen ||= data.opensDocument
  noteAssets(scope, data.assets)
  for (const [file, name, index, markup] of data.blocks) {
    const block = blocksNamed(scope, name).find(
      (each) => each.index === index && each.template.source.file === resolve(root, file),
    )
    if (block) scope.queues.of(block).add(raw(withOwnNonce(markup, data.nonce, ctx)), data)
  }
  const { dependencies } = ctx
  if (!dependencies) return
  for (const [file, hash] of data.files) dependencies.files.set(resolve(root, file), hash)
  for (const [name, urls] of data.libraries) dependencies.libraries.set(name, urls)
  if (expires !== undefined) dependencies.expires = Math.min(expires, dependencies.expires ?? expires)
}

/** Renders on the fork, and returns the entry to cache, or nothing if the output is only for this request. */
function* renderEntry(
  outer: Scope,
  own: OwnRender,
  ttl: number | undefined,
  render: RenderInto,
): Steps<CachedOutput | undefined> {
  const { fork } = own
  if (fork.isShared) refuseHostData(fork)
  const scope = Scope.root(fork, outer.file, fork.isShared ? undefined : outer).moveTo(outer)
  const madeAt = Date.now()
  try {
    const rendering = render(scope)
    own.body = yield* wait(rendering instanceof Promise ? fork.deadline.withTimeout(rendering) : rendering)
    scope.assertLive()
  } catch (error) {
    const thrown = fork.outcome ?? error
    // A redirect or a refusal may be one visitor's own. Those who wait share only a failure of the server.
    if (!(thrown instanceof Interrupt) && !(thrown instanceof WebDyneError && thrown.status < 500)) throw thrown
    own.thrown = thrown
    return undefined
  }
  const inRoot = (file: string): string => relative(fork.site.settings.root, file)
  const { files, libraries, expires } = fork.dependencies as Dependencies
  own.data = {
    version: versionOf(outer, ttl),
    files: [...files].map(([file, hash]) => [inRoot(file), hash]),
    libraries: [...libraries],
    blocks: scope.queues
      .leftovers()
      .map(([{ template, name, index }, markup]) => [inRoot(template.source.file), name, index, markup]),
    assets: [...(fork.usedAssets ?? [])],
    landmarks: own.body ? resolvedLandmarks(own.body.settled()) : [],
    opensForm: scope.document.isFormOpen,
    opensDocument: scope.document.isOpen,
    nonce: fork.nonce,
  }
  if (!own.body || fork.status !== 200) return undefined
  const ends = [expires, ttl && Date.now() + ttl * 1000].filter((time) => time !== undefined)
  return {
    body: own.body.toBuffer(),
    headers: headersOf(fork).filter((header) => !isCookie(header)),
    data: own.data,
    madeAt,
    expires: ends.length > 0 ? Math.min(...ends) : undefined,
  }
}

function useCached(scope: Scope, key: OutputKey, cached: CachedOutput): CachedBody {
  const data = cached.data as CachedData
  setHeaders(scope.ctx, cached.headers, data.nonce)
  replay(scope, data, cached.expires)
  const bytes = bodyWithOwnNonce(cached.body, data.nonce, scope.ctx)
  if (bytes !== cached.body) return new CachedBody(key, { ...cached, body: bytes })
  const body = bodies.get(cached)
  return body ?? (bodies.set(cached, new CachedBody(key, cached)).get(cached) as CachedBody)
}

/** Returns cached output, rendering and caching it if need be. What could not be cached is for this request alone. */
export function obtainCached(
  scope: Scope,
  key: OutputKey,
  ttl: number | undefined,
  render: RenderInto,
  isFragment?: boolean,
): Awaitable<Output | undefined> {
  const ctx = scope.ctx as SiteContext
  const { site } = ctx
  const version = versionOf(scope, ttl)
  const known = ctx.refreshesCache ? undefined : site.cache.peek(key)
  if (known && isValid(site, known, version)) return useCached(scope, key, known)

  let own: OwnRender | undefined
  const obtaining = site.cache.obtain(key, {
    refresh: ctx.refreshesCache,
    isValid: (cached) => isValid(site, cached, version),
    make() {
      own = { fork: ctx.fork(scope, isFragment) }
      const rendering = drive(renderEntry(scope, own, ttl, render))
      ctx.waitAt(own.fork.waitingAt ?? ctx.waitingAt)
      return rendering
    },
  })
  return after(obtaining, (cached) => {
    scope.assertLive()
    const ownHeaders = own ? headersOf(own.fork) : []
    setHeaders(ctx, cached ? ownHeaders.filter(isCookie) : ownHeaders, own?.fork.nonce)
    if (cached) return useCached(scope, key, cached)
    if (own?.thrown) throw own.thrown
    if (own?.data) replay(scope, own.data, undefined)
    if (own && own.fork.status !== 200) ctx.res.statusCode = own.fork.status
    return own?.body && ctx.nonce ? Output.of(withOwnNonce(own.body.toString(), own.fork.nonce, ctx)) : own?.body
  })
}
