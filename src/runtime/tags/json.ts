import { type JsonOptions, toJson } from '../../html/code.ts'
import type { Output } from '../../html/output.ts'
import { Call } from '../call.ts'
import type { Handler } from '../page-type.ts'
import { fieldsOf, type Scope } from '../scope.ts'
import { type Awaitable, after, type Wait } from '../steps.ts'
import { resultOf } from './perl.ts'

async function collect(items: AsyncIterable<unknown>, scope: Scope): Promise<unknown[]> {
  const all: unknown[] = []
  for await (const item of items) {
    scope.assertLive()
    all.push(item)
  }
  return all
}

/** A generator's items as a list. JSON would make `{}` of it. */
export function collected(value: unknown, scope: Scope): Awaitable<unknown> {
  if (typeof value !== 'object' || value === null) return value
  if (Symbol.asyncIterator in value) return collect(value as AsyncIterable<unknown>, scope)
  return Symbol.iterator in value && 'next' in value ? [...(value as Iterable<unknown>)] : value
}

const dataOf = (scope: Scope, at: number, handler: Handler, param: unknown): Awaitable<unknown> =>
  after(resultOf(new Call(scope, at), handler, param), (value) => collected(value, scope))

export function json(
  out: Output,
  scope: Scope,
  at: number,
  handler: Handler,
  param: unknown,
  options: JsonOptions,
): Wait {
  const { jsonCanonical, jsonPretty } = scope.ctx.site.settings
  const { canonical = jsonCanonical, pretty = jsonPretty } = options
  return after(
    dataOf(scope.withFields(param), at, handler, param),
    (data) => void out.markup(toJson(data, { canonical, pretty })),
  )
}

/** Writes nothing for undefined. */
export function api(
  out: Output,
  scope: Scope,
  at: number,
  handler: Handler,
  destination: unknown,
  options: JsonOptions,
): Wait {
  const { site, match } = scope.ctx
  const { canonical, pretty = site.settings.jsonPretty } = options
  // The author's values win, so that a URL cannot override them.
  return after(dataOf(scope, at, handler, { ...match, ...fieldsOf(destination) }), (data): undefined => {
    if (data !== undefined) out.markup(toJson(data, { canonical, pretty }))
  })
}
