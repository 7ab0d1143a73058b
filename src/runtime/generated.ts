import { waitInCallback } from '../diagnostics/run-errors.ts'
import { attributeValue, renderAttribute } from '../html/attribute.ts'
import { withKeyOrder } from '../html/code.ts'
import { ESCAPERS, type EscapeContext, escapeFor } from '../html/contexts.ts'
import { linkAttribute, scriptTags, styleTags } from '../html/head.ts'
import { isHtml, raw } from '../html/html.ts'
import { withNonce } from '../html/nonces.ts'
import { Output } from '../html/output.ts'
import { mergeAttributes } from '../html/spread.ts'
import { isOn, isThenable, toText } from '../html/values.ts'
import { Call } from './call.ts'
import { fail, waitOn } from './fail.ts'
import { asHandler, handler } from './handlers.ts'
import { assignable, fallsBack, field, globalOrHolder, holderOrGlobal, variable } from './names.ts'
import type { Page, Params } from './page-type.ts'
import { cgiVariable, factsOf, requestFact } from './request/variables.ts'
import type { Scope } from './scope.ts'
import { CALL, type RequestMembers } from './self/request.ts'
import type { CachedTag } from './services.ts'
import { resume, type Steps, type Wait } from './steps.ts'
import { displayBlock, listOf, rebind, renderWith, showQueue } from './tags/blocks.ts'
import { component, fillFor, slot } from './tags/component.ts'
import { defer } from './tags/defer.ts'
import { closeDocument, closeForm, libraryTags, writeMetaTags, writeNonce } from './tags/document.ts'
import { dump } from './tags/dump.ts'
import { form, textareaContent } from './tags/forms.ts'
import { include, includeComputed, includeVerbatim } from './tags/include.ts'
import { api, json } from './tags/json.ts'
import { call, customTag, evaluate, joined, settle, statements } from './tags/perl.ts'
import { calendar, comment } from './tags/rewritten.ts'
import { maySectionRun, section } from './tags/sections.ts'
import type { Render } from './template.ts'
import { holderOf, varsOf } from './variables.ts'

const paramsOf = (scope: Scope): Params => scope.ctx.input.params

const driven =
  (start: (...given: Parameters<Render>) => Steps<unknown>): Render =>
  (out, scope, part) => {
    const steps = start(out, scope, part)
    const first = steps.next()
    return first.done ? undefined : resume(steps, first.value, scope)
  }

/** Writes a value in any escape context. `Html` is appended where it can be, since it may not be finished yet. */
function writeIn(out: Output, context: EscapeContext, value: unknown): void {
  if (context.markup && isHtml(value)) out.append(value)
  else out.markup(escapeFor(context, value))
}

function cannotWait(promise: PromiseLike<unknown>): never {
  promise.then(undefined, () => {})
  throw waitInCallback()
}

function mapOf(entries: Array<[unknown, unknown]>): object {
  const keyed = entries.map(([key, value]) => [toText(key), value] as const)
  return withKeyOrder(Object.fromEntries(keyed), [...new Set(keyed.map(([key]) => key))])
}

/** All that generated code may call, as `$$r`. */
export const RUNTIME = Object.freeze({
  // Output
  Output,
  ESCAPERS,
  writeIn,
  renderAttribute,
  attributeValue,
  raw,
  toText,
  isOn,
  joined,
  mapOf,
  // Control
  driven,
  isThenable,
  waitOn,
  cannotWait,
  fail,
  // Substitutions and inline code
  variable,
  field,
  fallsBack,
  holderOf,
  holderOrGlobal,
  globalOrHolder,
  assignable,
  scopeOf: (self: RequestMembers): Scope => self[CALL].scope,
  selfAt: (scope: Scope, at: number): Page => new Call(scope, at).self,
  varsOf,
  paramsOf,
  evaluate,
  statements,
  settle,
  parameter: (scope: Scope, name: string): string => paramsOf(scope)[name] ?? '',
  cgi: (scope: Scope, name: string): string => cgiVariable(name, factsOf(scope)),
  request: (scope: Scope, name: string): string => requestFact(name, factsOf(scope)),
  // Tags
  call,
  handler,
  asHandler,
  customTag,
  json,
  api,
  listOf,
  showQueue,
  displayBlock,
  defer,
  renderWith,
  rebind,
  include,
  includeComputed,
  includeVerbatim,
  component,
  fillFor,
  slot,
  mergeAttributes,
  maySectionRun,
  section,
  writeMetaTags,
  writeNonce,
  withNonce,
  styleTags,
  scriptTags,
  linkAttribute,
  libraryTags,
  dump,
  form,
  textareaContent,
  comment,
  calendar,
  closeForm,
  closeDocument,
  cached: (out: Output, scope: Scope, tag: CachedTag, render: Render): Wait =>
    scope.ctx.site.writeCachedTag(out, scope, tag, render),
})
