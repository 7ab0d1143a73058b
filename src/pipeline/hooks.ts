import { hookDidNotGoOn } from '../diagnostics/chain-errors.ts'
import { isThenable } from '../html/values.ts'
import type { Choose } from '../loading/linker.ts'
import { Call } from '../runtime/call.ts'
import type { Exchange } from '../runtime/exchange.ts'
import type { Page } from '../runtime/page-type.ts'
import { Queues } from '../runtime/queues.ts'
import { NO_VARS, Run, Scope, Unit } from '../runtime/scope.ts'
import type { Awaitable } from '../runtime/steps.ts'
import type { Answer } from './answer.ts'
import type { ActiveChain } from './chain.ts'
import type { Extension } from './extension.ts'
import type { Site } from './site.ts'
import type { Visit } from './visit.ts'

/** The `self` that extensions get. */
export function hookSelf({ noPage }: Site, exchange: Exchange): Page {
  exchange.hookScope ??= new Scope(
    NO_VARS,
    undefined,
    new Unit(new Run(exchange, undefined), noPage.root, noPage),
    new Queues(),
  )
  return new Call(exchange.hookScope, 0).self
}

export function chooserOf(
  site: Site,
  exchange: Exchange,
  choosers = (exchange.chain as ActiveChain).choosers,
): Choose | undefined {
  if (choosers.length === 0) return undefined
  const self = hookSelf(site, exchange)
  const exists = (file: string): boolean => site.folders.exists(file)
  return (named) => choosers.reduce((file, each) => each.chooseFile?.(file, self, exists) ?? file, named)
}

/** What `next()` gives when the answer is ready at once. A hook that returns it costs the request no wait. */
const ANSWERED = Promise.resolve()

/** Runs `core` inside the `request` hooks that have not run yet. Each level makes an answer of what is thrown in it. */
export function throughHooks(
  visit: Visit,
  hooks: readonly Extension[],
  core: () => Awaitable<Answer>,
  index = 0,
): Awaitable<Answer> {
  if (index === hooks.length) return visit.guarded(core)
  const extension = hooks[index]
  const rest = () => throughHooks(visit, hooks, core, index + 1)
  if (!visit.enter(extension)) return rest()
  return visit.guarded(() => {
    const { exchange } = visit
    const { epoch } = exchange
    let inner: Awaitable<Answer> | undefined
    const next = (): Promise<void> => {
      // A hook that took too long has been answered for, and one that wrote to `self.res` has answered.
      if (exchange.epoch === epoch && !exchange.existingRes?.headersSent) inner ??= rest()
      return inner instanceof Promise ? inner.then(() => {}) : ANSWERED
    }
    const answer = (): Awaitable<Answer> => {
      if (inner) return inner
      if (exchange.existingRes?.headersSent) return { kind: 'empty' }
      throw hookDidNotGoOn(extension.name)
    }
    const result = extension.request?.(hookSelf(visit.site, exchange), next)
    return result !== ANSWERED && isThenable(result) ? Promise.resolve(result).then(answer) : answer()
  })
}
