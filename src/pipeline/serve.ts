import { hookDidNotGoOn } from '../diagnostics/chain-errors.ts'
import { WebDyneError } from '../diagnostics/error.ts'
import { isInspectable } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { isThenable } from '../html/values.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import type { Answer } from './answer.ts'
import type { ActiveChain } from './chain.ts'
import { answerError } from './errors.ts'
import { answerExit, MAX_HOPS } from './exits.ts'
import type { Extension } from './extension.ts'
import { chooserOf, hookSelf } from './hooks.ts'
import type { PreparedPage } from './pages.ts'
import type { SiteContext } from './site.ts'
import { runStages } from './stages.ts'

/* From a route to an answer: the folder's extensions, loading the page, its own extensions, and then its stages. */

type Work = (ctx: SiteContext) => Awaitable<Answer>

/** Answers inside the chain of the route's folder: with the route's page, unless `work` is given. Never throws. */
export function serve(ctx: SiteContext, work: Work = openPage): Awaitable<Answer> {
  const chain = ctx.site.chainOf(ctx.route.folder)
  ctx.useChain(chain)
  return throughHooks(ctx, chain.wrappers, work)
}

/** Loads the route's page and serves it, without the `request` hooks of its folder. */
export function openPage(ctx: SiteContext): Awaitable<Answer> {
  const { site, route } = ctx
  const chain = site.chainOf(route.folder)
  ctx.useChain(chain)
  if (ctx.outcome) throw ctx.outcome
  if (ctx.refusal && !ctx.fallback) throw ctx.refusal
  if (route.text !== undefined) return enterPage(ctx, site.templates.fromString(route.text, route.file), chain)
  return enterPage(ctx, load(ctx, chooserOf(ctx)?.(route.file) ?? route.file), chain)
}

function load(ctx: SiteContext, file: string): Awaitable<LoadedTemplate> {
  try {
    return ctx.site.templates.get(file, ctx.time)
  } catch (error) {
    // The page was deleted since its folder was last looked at.
    const isGone = error instanceof WebDyneError && error.code === 'file-not-found' && !error.location
    throw isGone && !ctx.isStandalone ? new Interrupt({ kind: 'not-found' }) : error
  }
}

function enterPage(
  ctx: SiteContext,
  template: Awaitable<LoadedTemplate>,
  folderChain: ActiveChain,
  standsFor?: PreparedPage,
): Awaitable<Answer> {
  const { site, epoch } = ctx
  if (template instanceof Promise) {
    ctx.waitAt(site.templates.waitOf(template))
    return template.then((loaded) =>
      ctx.epoch === epoch ? enterPage(ctx, loaded, folderChain, standsFor) : { kind: 'empty' },
    )
  }
  const page = site.pages.prepare(template, folderChain, standsFor)
  ctx.useChain(page.chain, template)
  if (page.own.length === 0) return runStages(ctx, page)
  page.users++
  ctx.onEnd(() => site.pages.release(page))
  const hooks = page.own.filter(({ request }) => request)
  return throughHooks(ctx, hooks, () => serveChosen(ctx, page))
}

/** A page's own chain is known only once the page is loaded, so its choice of file comes after the folder's. */
function serveChosen(ctx: SiteContext, page: PreparedPage): Awaitable<Answer> {
  const { chain, folderChain, template, standsFor } = page
  const { file } = template.source
  const mayChoose = !standsFor && ctx.route.text === undefined
  const chosen = (mayChoose && chooserOf(ctx, chain.choosers.slice(folderChain.choosers.length))?.(file)) || file
  return chosen === file ? runStages(ctx, page) : enterPage(ctx, load(ctx, chosen), folderChain, page)
}

/** What `next()` returns when the answer is ready at once. A hook that returns it costs the request no wait. */
const ANSWERED = Promise.resolve()

/** Runs `work` inside the `request` hooks that have not run yet. Each level turns a throw into an answer. */
function throughHooks(ctx: SiteContext, hooks: readonly Extension[], work: Work, index = 0): Awaitable<Answer> {
  if (index === hooks.length) return guarded(ctx, work)
  const extension = hooks[index]
  const rest = () => throughHooks(ctx, hooks, work, index + 1)
  if (!ctx.enterOnce(extension.single ? extension.name : extension)) return rest()
  return guarded(ctx, () => {
    const { epoch } = ctx
    let inner: Awaitable<Answer> | undefined
    const next = (): Promise<void> => {
      // Do not go on if the hook has timed out, or has answered through `self.res`.
      if (ctx.epoch === epoch && !ctx.hasAnswered) inner ??= rest()
      return inner instanceof Promise ? inner.then(() => {}) : ANSWERED
    }
    const result = extension.request?.(hookSelf(ctx), next)
    return after(result !== ANSWERED && isThenable(result) ? Promise.resolve(result) : undefined, () => {
      if (inner) return inner
      if (ctx.hasAnswered) return { kind: 'empty' }
      throw hookDidNotGoOn(extension.name)
    })
  })
}

/** Runs `work` within the timeout, and makes an answer of a redirect or an error. */
export function guarded(ctx: SiteContext, work: Work): Awaitable<Answer> {
  const depth = ctx.descend()
  let answer: Awaitable<Answer>
  try {
    answer = work(ctx)
  } catch (error) {
    return recover(ctx, error)
  }
  if (!(answer instanceof Promise)) return conclude(ctx, answer)
  return ctx.deadline.withTimeout(answer, depth).then(
    (ready) => conclude(ctx, ready),
    (error) => recover(ctx, error),
  )
}

function conclude(ctx: SiteContext, answer: Answer): Awaitable<Answer> {
  const own = ctx.ownAnswer?.take()
  if (own) return guarded(ctx, () => own.then(() => answer))
  // A page may have caught its own redirect or error, which still stands.
  return ctx.outcome === undefined ? answer : recover(ctx, undefined)
}

function recover(ctx: SiteContext, thrown: unknown): Awaitable<Answer> {
  const own = ctx.ownAnswer?.take()
  if (own) return guarded(ctx, () => own.then(() => Promise.reject(thrown)))
  const outcome = ctx.takeOutcome() ?? thrown
  const interrupt = isInspectable(outcome) && outcome instanceof Interrupt ? outcome : undefined
  if (interrupt?.unfinished && ctx.hop() <= MAX_HOPS) {
    const finished = interrupt.unfinished.finished()
    return guarded(ctx, () => finished.then(() => Promise.reject(interrupt)))
  }
  ctx.abandonRenders()
  if (interrupt) return answerExit(ctx, interrupt.exit)
  const error = withLocation(outcome)
  const linking = error.code === 'timeout' && ctx.template && ctx.site.linker.waitOf(ctx.template)
  return answerError(ctx, linking ? error.locate(linking) : error)
}
