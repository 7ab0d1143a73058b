import type { Output } from '../../html/output.ts'
import { Call } from '../../runtime/call.ts'
import { fail } from '../../runtime/fail.ts'
import type { Handler } from '../../runtime/page-type.ts'
import { fieldsOf, NO_VARS, type Scope } from '../../runtime/scope.ts'
import { after, type Maybe, rethrowing, type Steps } from '../../runtime/steps.ts'
import { endOfPage } from '../../runtime/tags/document.ts'
import { resultOf } from '../../runtime/tags/perl.ts'
import { Fragments } from '../../runtime/tags/sections.ts'
import type { LoadedTemplate } from '../instantiate.ts'

/** A rendered page or layout, or the sections of one. */
export interface Rendered {
  /** Undefined if a partial request fired no section. */
  body: Output | Buffer | undefined
  isFragment: boolean
  /** Where the variables of `load` can be found, unless the render was kept. */
  scope: Scope
}

/** Calls one of the page's own functions that no tag calls. What it prints goes to `out`. */
export function callHook(scope: Scope, at: number, hook: Handler, out?: Output): Maybe<unknown> {
  return rethrowing(
    () => {
      const call = new Call(scope, at)
      call.direct = out
      return resultOf(call, hook)
    },
    (error) => fail(error, scope, at),
  )
}

/** Runs `before` or `load`, if the file has it, and gives the scope with its variables. */
export function withHook(scope: Scope, name: 'before' | 'load', out: Output | undefined): Maybe<Scope> {
  const template = scope.unit.template as LoadedTemplate
  const hook = template[name]
  if (typeof hook !== 'function') return scope
  return after(callHook(scope, template.manifest.hooks[name] ?? 0, hook as Handler, out), (result) => {
    const vars = fieldsOf(result)
    return vars === NO_VARS ? scope : scope.with(vars)
  })
}

/** Runs `load` and the markup. With `wantsSections`, a partial request gets the sections that fire, if there are any. */
export function* renderDocument(start: Scope, out: Output, wantsSections: boolean): Steps<Rendered> {
  const { run, assembly, template } = start.unit
  const { partial } = run.exchange
  if (wantsSections && partial) run.fragments = new Fragments(partial)
  const loading = withHook(start, 'load', out)
  const scope = loading instanceof Promise ? ((yield loading) as Scope) : loading
  run.assertLive()
  const rendering = template.main(out, scope)
  if (rendering) yield rendering
  const isFragment = run.fragments !== undefined && (assembly.hasSections || run.fragments.wasSeen)
  const body = isFragment ? run.fragments?.answer() : out
  if (body?.pending) yield body.finished()
  if (!isFragment) endOfPage(out, scope)
  run.assertLive()
  return { body, isFragment, scope }
}
