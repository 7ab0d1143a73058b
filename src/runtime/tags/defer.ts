import { randomUUID } from 'node:crypto'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_NESTED_DEFERRED } from '../../diagnostics/limits.ts'
import { abandoned, tooManyDeferred } from '../../diagnostics/run-errors.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import { Output } from '../../html/output.ts'
import type { Context } from '../context.ts'
import { isCrawler } from '../request/crawlers.ts'
import { isForDocument } from '../request/partial.ts'
import { Scope } from '../scope.ts'
import { type Awaitable, after, drive, type Steps, type Wait, wait } from '../steps.ts'
import type { Body } from '../template.ts'
import { closeForm } from './document.ts'

export interface DeferSettings {
  at: number
  /** The element that the content starts with, which may end one that is open. */
  firstElement?: string
  mayHoldSections: boolean
}

/** A block that is streamed later. Its placeholder is between `<?start name="…">` and `<?end name="…">`. */
export interface DeferredBlock {
  readonly firstElement: string | undefined
  /** Never rejects. */
  readonly ready: Promise<Output>
  /** Set once it is ready. */
  content?: Output
}

/** Whether a browser will read the answer as it arrives, and nothing needs all of it first. */
function mayStream({ origin, dependencies, template, chain, isStandalone, isApi, wantsEvents }: Context): boolean {
  if (isStandalone || dependencies || isApi || wantsEvents || template?.type !== 'html' || chain.filters.length > 0)
    return false
  const { headers } = origin.req
  return isForDocument(headers) && !headers.upgrade?.includes('websocket') && !isCrawler(headers)
}

/** The variables as they are now. The page goes on, and may set one, or fill the same object for its next row. */
function snapshot(scope: Scope): Scope {
  const copy = scope.copy()
  for (let level: Scope | undefined = copy; level; level = level.parent) {
    const prototype = Object.getPrototypeOf(level.vars)
    if (prototype === Object.prototype || prototype === null)
      level.vars = Object.create(prototype, Object.getOwnPropertyDescriptors(level.vars))
    level.parent = level.parent?.copy()
  }
  return copy
}

/** A copy of `outer` on a context of its own, so that the block can time out or fail without the page. */
function branchOf(outer: Scope, { holds }: Body): Scope {
  const scope = Scope.root(outer.ctx.branch(), outer.file, snapshot(outer)).moveTo(outer)
  scope.closures = outer.closures
  scope.queues = holds ? outer.queues.open(outer.file.blocksIn(holds)) : outer.queues
  if (outer.isInSection) scope.document.fragments = outer.document.fragments
  return scope
}

/** For each request, how many blocks have started inside others. */
const nestedCounts = new WeakMap<Context, number>()

/**
 * Blocks run side by side and fail one by one, so the limit on depth would not end a recursion that branches.
 * The first block past this limit is an error, and the rest are left out.
 */
function mayNest({ origin }: Context): boolean {
  const count = nestedCounts.get(origin) ?? 0
  nestedCounts.set(origin, count + 1)
  if (count === MAX_NESTED_DEFERRED) throw tooManyDeferred()
  return count < MAX_NESTED_DEFERRED
}

/** Renders a body. If it fails, that is reported, and the result is undefined. */
function* attempt(scope: Scope, body: Body, at: number): Steps<Output | undefined> {
  const { ctx } = scope
  const out = new Output()
  let [isRunning, isWanted] = [true, true]
  const cancel = (): void => {
    isWanted = false
    if (isRunning) ctx.deadline.stop(abandoned())
  }
  try {
    const rendering = body.render(out, scope)
    if (rendering) out.waitFor(rendering)
    if (out.pending) {
      // It stops when the response ends, unless it is for the cache, and so serves others too.
      if (!ctx.dependencies) ctx.onEnd(cancel)
      yield ctx.deadline.withTimeout(out.finished())
    }
    scope.assertLive()
    closeForm(out, scope)
    return out
  } catch (error) {
    ctx.abandonRenders()
    if (!isWanted) return new Output()
    if (error instanceof WebDyneError && error.code === 'includes-too-deep') nestedCounts.set(ctx.origin, Infinity)
    // A failure must not be cached.
    if (ctx.dependencies) ctx.dependencies.expires = 0
    ctx.site.log(withLocation(ctx.outcome ?? error, scope.location(at)), ctx.origin.req)
    return undefined
  } finally {
    isRunning = false
  }
}

function* contentOrCatch(outer: Scope, at: number, ...bodies: Array<Body | undefined>): Steps<Output> {
  // Both are set up now, so that the block and its `catch` see the variables as they are now.
  const attempts = bodies.flatMap((body) => (body ? attempt(branchOf(outer, body), body, at) : []))
  for (const steps of attempts) {
    const out = yield* steps
    if (out) return out
  }
  return new Output()
}

/** Without streaming: the page renders on, and is sent once the block has filled its gap or timed out. */
function writeInPlace(out: Output, ctx: Context, ready: Promise<Output>): undefined {
  const later = new Output()
  later.waitFor(ready.then((content) => later.append(content)))
  for (const waiter of new Set([ctx, ctx.origin])) waiter.deadline.pauseFor(ready)
  out.append(later)
}

function* writePlace(out: Output, scope: Scope, block: DeferredBlock, pending: Body | undefined): Steps {
  // Random, so that no other markup can target the placeholder.
  const name = `webdyne-${randomUUID()}`
  scope.ctx.origin.addDeferred(name, block)
  out.markup(`<?start name="${name}">`)
  yield* wait(pending?.render(out, scope.copy()))
  out.markup(`<?end name="${name}">`)
}

/** `<block defer>` */
export function defer(
  out: Output,
  scope: Scope,
  { at, firstElement, mayHoldSections }: DeferSettings,
  content: Body,
  pending: Body | undefined,
  failed: Body | undefined,
): Wait {
  const { ctx, document, file } = scope
  scope.assertLive()
  // The markup around a fragment is not sent, so the block matters only if the fragment may be inside it.
  if (document.fragments && !scope.isInSection && file.page.hasSections) {
    const isWanted = mayHoldSections || (content.holds && file.includesSections(content.holds))
    return isWanted ? content.render(out, scope) : undefined
  }
  if (ctx.isDeferred && !mayNest(ctx)) return undefined
  const isStreamed = mayStream(ctx)
  const isUnread = isStreamed && ctx.method === 'HEAD'
  const ready: Awaitable<Output> = isUnread
    ? Promise.resolve(new Output())
    : drive(contentOrCatch(scope, at, content, failed))
  if (!(ready instanceof Promise)) return void out.append(ready)
  if (!isStreamed) return writeInPlace(out, ctx, ready)
  const block: DeferredBlock = { firstElement, ready }
  after(ready, (output) => (block.content = output))
  return drive(writePlace(out, scope, block, pending), scope) as Wait
}
