import { tagNotInChain } from '../../diagnostics/run-errors.ts'
import { type EscapeContext, TEXT } from '../../html/contexts.ts'
import { isWholeValue } from '../../html/gaps.ts'
import { isHtml } from '../../html/html.ts'
import { Output } from '../../html/output.ts'
import { holdsPromise, suppressItemRejections } from '../../html/rejections.ts'
import { isThenable, toText } from '../../html/values.ts'
import { Call, isConfined, writeConfined } from '../call.ts'
import { waitOn } from '../fail.ts'
import type { Handler } from '../page-type.ts'
import { fieldsOf, NO_VARS, type Scope } from '../scope.ts'
import { show } from '../show.ts'
import { type Awaitable, after, type Wait } from '../steps.ts'
import type { Body } from '../template.ts'

export interface CallSettings {
  at: number
  escapeContext: EscapeContext
  hidden: boolean
  chomp: boolean
  raw: boolean
  autonewline: boolean
}

function finish(call: Call, out: Output): Wait {
  call.flush(out)
  call.assertLive()
  return call.settle()
}

function callInto(
  out: Output,
  scope: Scope,
  settings: CallSettings,
  handler: Handler,
  param: unknown,
  body?: Body,
): Wait {
  const fields = fieldsOf(param)
  const call = new Call(fields === NO_VARS ? scope : scope.with(fields), settings.at, body)
  call.escapeContext = settings.escapeContext
  call.isRaw = settings.raw
  call.autonewline = settings.autonewline
  const wait = show(call, out, handler(call.self, param), settings.hidden)
  return wait === undefined ? finish(call, out) : wait.then(() => finish(call, out))
}

/** Calls a handler and shows its result. */
export function call(
  out: Output,
  scope: Scope,
  settings: CallSettings,
  handler: Handler,
  param: unknown,
  body?: Body,
): Wait {
  const { hidden, chomp, escapeContext: context } = settings
  if (!hidden && !chomp && context.markup) return callInto(out, scope, settings, handler, param, body)
  const aside = new Output()
  const write = (): undefined => {
    const result = chomp ? Output.of(withoutLastBreaks(aside.toString())) : aside
    if (hidden) return
    if (isConfined(scope, context)) writeConfined(out, context, result)
    else out.append(result)
  }
  const wait = callInto(aside, scope, settings, handler, param, body)
  if (wait !== undefined) aside.waitFor(wait)
  return aside.pending ? aside.finished().then(write) : write()
}

function withoutLastBreaks(markup: string): string {
  let end = markup.length
  while (markup[end - 1] === '\n') {
    end--
    end -= ['&#13;', '\r'].find((cr) => markup.endsWith(cr, end))?.length ?? 0
  }
  return markup.slice(0, end)
}

function settled(call: Call, value: unknown): Awaitable<unknown> {
  if (Array.isArray(value) && holdsPromise(value)) suppressItemRejections(value)
  call.assertLive()
  return call.settle()?.then(() => value) ?? value
}

/** Calls a function for its result, and waits for the renders that it began. */
export function resultOf(call: Call, handler: Handler, param?: unknown): Awaitable<unknown> {
  const result = handler(call.self, param)
  if (!isThenable(result)) return settled(call, result)
  return Promise.resolve(waitOn(call.scope, call.at, result)).then((value) => settled(call, value))
}

/** The value of inline code that uses `self`, `print` or `say`. */
export function evaluate(scope: Scope, at: number, code: Handler): unknown {
  const call = new Call(scope, at)
  return after(resultOf(call, code), (value) => {
    if (!call.printed) return value
    const pieces = [...call.printed, value]
    return pieces.some(isHtml) ? pieces : toText(pieces)
  })
}

/** The call behind the `self` of a body's `<?js ?>`. */
export function statements(out: Output, scope: Scope): Call {
  const call = new Call(scope, 0)
  call.direct = out
  call.escapeContext = TEXT
  return call
}

export const settle = (_out: Output, _scope: Scope, call: Call): Wait => call.settle()

export const joined = (literals: readonly string[], texts: readonly string[]): string =>
  texts.reduce((whole, text, index) => whole + text + literals[index + 1], literals[0])

type Parts = [name: string, literals: string[], values: unknown[], constant?: unknown]

/** Calls the `render` of an extension's tag as a handler. */
export function customTag(
  out: Output,
  scope: Scope,
  settings: CallSettings,
  name: string,
  parts: Parts[],
  body?: Body,
): Wait {
  const render = scope.ctx.chain.renderTag(name)
  if (!render) throw tagNotInChain(name)
  const attributes = Object.create(null)
  for (const [key, literals, values, constant] of parts) {
    attributes[key] = {
      literals,
      values,
      get value() {
        if (values.length === 0) return constant
        return isWholeValue(literals) ? values[0] : joined(literals, values.map(toText))
      },
    }
  }
  return call(out, scope, settings, (self) => render(self, attributes as never), undefined, body)
}
