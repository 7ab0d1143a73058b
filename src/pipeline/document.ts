import type { Output } from '../html/output.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { Call } from '../runtime/call.ts'
import { fail } from '../runtime/fail.ts'
import type { Handler } from '../runtime/page-type.ts'
import { fieldsOf, NO_VARS, type Scope } from '../runtime/scope.ts'
import { type Awaitable, after, rethrowing } from '../runtime/steps.ts'
import { endOfPage } from '../runtime/tags/document.ts'
import { resultOf } from '../runtime/tags/perl.ts'
import { Fragments } from '../runtime/tags/sections.ts'

/** A rendered page or layout, or the sections of one. */
export interface Rendered {
  /** Undefined if a partial request fired no section. */
  body: Output | undefined
  /** Where the variables of `load` can be found, unless the render was cached. */
  scope: Scope
}

/** Calls one of the page's own functions that no tag calls. What it prints goes to `out`. */
export function callHook(scope: Scope, at: number, hook: Handler, out?: Output): Awaitable<unknown> {
  const call = (): unknown => {
    const state = new Call(scope, at)
    state.direct = out
    return resultOf(state, hook)
  }
  return rethrowing(call, (error) => fail(error, scope, at))
}

/** Runs `before` or `load`, if the file has it, and returns the scope with its variables. */
export function withHook(scope: Scope, name: 'before' | 'load', out: Output | undefined): Awaitable<Scope> {
  const template = scope.file.template as LoadedTemplate
  const hook = name === 'load' ? template.load : template.before
  if (typeof hook !== 'function') return scope
  const { hooks } = template.manifest
  return after(callHook(scope, (name === 'load' ? hooks.load : hooks.before) ?? 0, hook as Handler, out), (result) => {
    const vars = fieldsOf(result)
    return vars === NO_VARS ? scope : scope.with(vars)
  })
}

/** Whether the answer is `<htmx>` sections only. One in a computed include is discovered only while rendering. */
export const isFragment = ({ ctx, file, document }: Scope): boolean =>
  ctx.partial !== undefined && (file.page.hasSections || !!document.fragments?.reached.size)

/** Runs `load` and the markup. With `wantsSections`, a partial request gets the sections that fire, if there are any. */
export function renderDocument(start: Scope, out: Output, wantsSections: boolean): Awaitable<Rendered> {
  const { ctx, document } = start
  if (wantsSections && ctx.partial) document.fragments = new Fragments(ctx.partial, start.file.page.hasSections)
  return after(withHook(start, 'load', out), (scope) => {
    scope.assertLive()
    return after(scope.file.template.main(out, scope), () => conclude(scope, out))
  })
}

function conclude(scope: Scope, out: Output): Awaitable<Rendered> {
  const fragments = isFragment(scope) ? scope.document.fragments : undefined
  const body = fragments ? fragments.answer() : out
  if (body?.pending) return body.finished().then(() => conclude(scope, out))
  if (!fragments) endOfPage(out, scope)
  else if (process.env.NODE_ENV !== 'production') fragments.warnOfUnknownTargets(scope.file.template.source.file)
  scope.assertLive()
  return { body, scope }
}
