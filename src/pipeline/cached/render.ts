import { relative, resolve } from 'node:path'
import type { CachedOutput, OutputKey } from '../../cache/index.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { raw } from '../../html/html.ts'
import type { Output } from '../../html/output.ts'
import type { Dependencies, Exchange } from '../../runtime/exchange.ts'
import { Interrupt } from '../../runtime/interrupt.ts'
import { Queues } from '../../runtime/queues.ts'
import { mergeVary } from '../../runtime/request/messages.ts'
import { NO_VARS, Run, Scope, Unit } from '../../runtime/scope.ts'
import { type Awaitable, after, drive, type Steps, wait } from '../../runtime/steps.ts'
import { blocksNamed } from '../../runtime/tags/blocks.ts'
import { libraryUrls } from '../services.ts'
import type { Site } from '../site.ts'
import { refuseHostData } from './privacy.ts'

/** What is kept beside the bytes. Paths are relative to the root. */
interface CachedData {
  stamp: string
  files: Array<[file: string, hash: string]>
  libraries: Array<[name: string, urls: string]>
  /** Blocks that the render queued for the rest of the page. */
  blocks: Array<[file: string, name: string, index: number, markup: string]>
  opensForm: boolean
  opensDocument: boolean
}

type Headers = CachedOutput['headers']
type RenderInto = (scope: Scope) => Awaitable<Output | undefined>

/** A render that this request ran itself. */
interface Made {
  fork: Exchange
  body?: Output | undefined
  data?: CachedData
  /** What it left or failed with, when that is not for others to share. */
  thrown?: unknown
}

/** With the `ttl`, which an extension can change while the sources stay the same. */
function stampOf(start: Unit, ttl: number | undefined): string {
  let stamp = ttl === undefined ? start.assembly.stamp : `${ttl} ${start.assembly.stamp}`
  for (let unit = start; unit.includer; unit = unit.includer)
    if (unit.includer.assembly !== unit.assembly) stamp += unit.includer.assembly.stamp
  return stamp
}

function isValid(site: Site, { data }: CachedOutput, stamp: string): boolean {
  const { files, libraries, stamp: keptStamp } = data as CachedData
  if (keptStamp !== stamp) return false
  for (const [file, hash] of files) if (!site.sources.isUnchanged(resolve(site.settings.root, file), hash)) return false
  for (const [name, urls] of libraries) if (libraryUrls(site, name).join() !== urls) return false
  return true
}

function headersOf({ existingRes: res }: Exchange): Headers {
  const names = (res as { getRawHeaderNames?(): string[] } | undefined)?.getRawHeaderNames?.() ?? []
  return names.map((name) => {
    const value = res?.getHeader(name)
    return [name, Array.isArray(value) ? value : String(value)]
  })
}

function setHeaders(exchange: Exchange, headers: Headers): void {
  for (const [name, value] of headers) {
    const { res } = exchange
    const lower = name.toLowerCase()
    if (lower === 'set-cookie') res.appendHeader(name, value)
    else res.setHeader(name, lower === 'vary' ? mergeVary(res.getHeader(name), String(value)) : value)
  }
}

const isCookie = ([name]: Headers[number]): boolean => name.toLowerCase() === 'set-cookie'

/** Does to this request what the render did, besides writing. */
function replay(site: Site, scope: Scope, data: CachedData, expires: number | undefined): void {
  const { run } = scope
  const { root } = site.settings
  run.isFormOpen ||= data.opensForm
  run.isDocumentOpen ||= data.opensDocument
  for (const [file, name, index, markup] of data.blocks) {
    const block = blocksNamed(scope.unit, name).find(
      (each) => each.index === index && each.template.source.file === resolve(root, file),
    )
    if (block) scope.queues.of(block).add(raw(markup), data)
  }
  const { footprint } = run.exchange
  if (!footprint) return
  for (const [file, hash] of data.files) footprint.files.set(resolve(root, file), hash)
  for (const [name, urls] of data.libraries) footprint.libraries.set(name, urls)
  if (expires !== undefined) footprint.expires = Math.min(expires, footprint.expires ?? expires)
}

/** The files that included this one move too, since their blocks can be rendered from it. */
function unitFor(run: Run, outer: Unit): Unit {
  const unit = new Unit(run, outer.template, outer.assembly, outer.includer && unitFor(run, outer.includer))
  // A closure holds the names of the visitor's own `<?js ?>`.
  return unit.but({ isInSection: outer.isInSection, closures: run.exchange.isShared ? undefined : outer.closures })
}

function* make(
  site: Site,
  outer: Scope,
  made: Made,
  ttl: number | undefined,
  render: RenderInto,
): Steps<CachedOutput | undefined> {
  const { fork } = made
  const run = new Run(fork, fork.epoch)
  if (fork.isShared) {
    run.hidden = outer
    refuseHostData(fork)
  }
  const scope = new Scope(NO_VARS, fork.isShared ? undefined : outer, unitFor(run, outer.unit), new Queues())
  const madeAt = Date.now()
  try {
    const rendering = render(scope)
    made.body = yield* wait(rendering instanceof Promise ? fork.deadline.within(rendering) : rendering)
    run.assertLive()
  } catch (error) {
    const thrown = fork.outcome ?? error
    // A redirect or a refusal may be one visitor's own. Those who wait share only a failure of the server.
    if (!(thrown instanceof Interrupt) && !(thrown instanceof WebDyneError && thrown.status < 500)) throw thrown
    made.thrown = thrown
    return undefined
  }
  const inRoot = (file: string): string => relative(site.settings.root, file)
  const { files, libraries, expires } = fork.footprint as Dependencies
  made.data = {
    stamp: stampOf(outer.unit, ttl),
    files: [...files].map(([file, hash]) => [inRoot(file), hash]),
    libraries: [...libraries],
    blocks: scope.queues
      .leftovers()
      .map(([{ template, name, index }, markup]) => [inRoot(template.source.file), name, index, markup]),
    opensForm: run.isFormOpen,
    opensDocument: run.isDocumentOpen,
  }
  if (!made.body || fork.status !== 200) return undefined
  const ends = [expires, ttl && Date.now() + ttl * 1000].filter((time) => time !== undefined)
  const headers = headersOf(fork).filter((header) => !isCookie(header))
  return {
    body: made.body.toBuffer(),
    headers,
    data: made.data,
    madeAt,
    expires: ends.length > 0 ? Math.min(...ends) : undefined,
  }
}

function useCached(site: Site, scope: Scope, kept: CachedOutput): Buffer {
  setHeaders(scope.run.exchange, kept.headers)
  replay(site, scope, kept.data as CachedData, kept.expires)
  return kept.body
}

/** Gives kept output, rendering and keeping it if need be. What could not be kept is an Output, for this request alone. */
export function obtainCached(
  site: Site,
  scope: Scope,
  key: OutputKey,
  ttl: number | undefined,
  render: RenderInto,
): Awaitable<Buffer | Output | undefined> {
  const { run } = scope
  const { exchange } = run
  const stamp = stampOf(scope.unit, ttl)
  const known = exchange.refreshesCache ? undefined : site.kept.peek(key)
  if (known && isValid(site, known, stamp)) return useCached(site, scope, known)

  let made: Made | undefined
  const obtaining = site.kept.obtain(key, {
    refresh: exchange.refreshesCache,
    isValid: (kept) => isValid(site, kept, stamp),
    make() {
      made = { fork: exchange.fork(exchange.cacheKey === undefined) }
      const making = drive(make(site, scope, made, ttl, render))
      exchange.waitingAt = made.fork.waitingAt ?? exchange.waitingAt
      return making
    },
  })
  return after(obtaining, (kept) => {
    run.assertLive()
    if (made)
      setHeaders(
        exchange,
        headersOf(made.fork).filter((header) => !kept || isCookie(header)),
      )
    if (kept) return useCached(site, scope, kept)
    if (made?.thrown) throw made.thrown
    if (made?.data) replay(site, scope, made.data, undefined)
    if (made && made.fork.status !== 200) exchange.res.statusCode = made.fork.status
    return made?.body
  })
}
