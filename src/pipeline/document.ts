import type { Output } from '../html/output.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { Call } from '../runtime/call.ts'
import { fail } from '../runtime/fail.ts'
import type { Handler } from '../runtime/page-type.ts'
import { fieldsOf, NO_VARS, type Scope } from '../runtime/scope.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { endOfPage } from '../runtime/tags/document.ts'
import { resultOf } from '../runtime/tags/perl.ts'
import { Fragments } from '../runtime/tags/sections.ts'

/** A rendered page or layout, or the sections of one. */
export interface Rendered {
  /** Undefined if a partial request fired no section. */
  body: Output | Buffer | undefined
  isFragment: boolean
  /** Where the variables of `load` can be found, unless the render was kept. */
  scope: Scope
}

// Every request runs these, so they make no generator, and no closure until something waits.

/** Calls one of the page's own functions that no tag calls. What it prints goes to `out`. */
export function callHook(scope: Scope, at: number, hook: Handler, out?: Output): Awaitable<unknown> {
  try {
    const call = new Call(scope, at)
    call.direct = out
    const result = resultOf(call, hook)
    return result instanceof Promise ? result.catch((error) => Promise.reject(fail(error, scope, at))) : result
  } catch (error) {
    throw fail(error, scope, at)
  }
}

function withResult(scope: Scope, result: unknown): Scope {
  const vars = fieldsOf(result)
  return vars === NO_VARS ? scope : scope.with(vars)
}

/** Runs `before` or `load`, if the file has it, and gives the scope with its variables. */
export function withHook(scope: Scope, name: 'before' | 'load', out: Output | undefined): Awaitable<Scope> {
  const template = scope.unit.template as LoadedTemplate
  const hook = name === 'load' ? template.load : template.before
  if (typeof hook !== 'function') return scope
  const { hooks } = template.manifest
  const result = callHook(scope, (name === 'load' ? hooks.load : hooks.before) ?? 0, hook as Handler, out)
  return result instanceof Promise ? result.then((value) => withResult(scope, value)) : withResult(scope, result)
}

/** Runs `load` and the markup. With `wantsSections`, a partial request gets the sections that fire, if there are any. */
export function renderDocument(start: Scope, out: Output, wantsSections: boolean): Awaitable<Rendered> {
  const { run } = start.unit
  const { partial } = run.exchange
  if (wantsSections && partial) run.fragments = new Fragments(partial)
  const loading = withHook(start, 'load', out)
  return loading instanceof Promise ? loading.then((scope) => renderMarkup(scope, out)) : renderMarkup(loading, out)
}

function renderMarkup(scope: Scope, out: Output): Awaitable<Rendered> {
  const { run, template } = scope.unit
  run.assertLive()
  const rendering = template.main(out, scope)
  return rendering ? rendering.then(() => conclude(scope, out)) : conclude(scope, out)
}

function conclude(scope: Scope, out: Output): Awaitable<Rendered> {
  const { run, assembly } = scope.unit
  const isFragment = run.fragments !== undefined && (assembly.hasSections || run.fragments.wasSeen)
  const body = isFragment ? run.fragments?.answer() : out
  if (body?.pending) return body.finished().then(() => conclude(scope, out))
  if (!isFragment) endOfPage(out, scope)
  run.assertLive()
  return { body, isFragment, scope }
}
