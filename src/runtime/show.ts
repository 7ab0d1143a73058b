import { objectWithoutBody } from '../diagnostics/run-errors.ts'
import { isHtml } from '../html/html.ts'
import type { Output } from '../html/output.ts'
import { suppressItemRejections, suppressRejections } from '../html/rejections.ts'
import { isThenable } from '../html/values.ts'
import type { Call } from './call.ts'
import { waitOn } from './fail.ts'
import type { Wait } from './steps.ts'

/** Objects that a handler may return as text. */
const isText = (value: object): boolean =>
  value instanceof Date ||
  value instanceof URL ||
  value instanceof URLSearchParams ||
  value instanceof String ||
  Buffer.isBuffer(value)

/** Writes a handler's result, after what it has printed. If `isHidden`, an object needs no body. */
export function show(call: Call, out: Output, value: unknown, isHidden: boolean): Wait {
  if (isThenable(value)) return showLater(call, out, value, isHidden)
  call.flush(out)
  if (value === null || value === undefined || typeof value === 'boolean') {
    if (call.escapeContext.escape === 'code' && value !== undefined && !call.body) call.write(out, value)
    return undefined
  }
  if (typeof value !== 'object' || isHtml(value)) {
    if (isHtml(value) && value.pending) return value.finished().then(() => call.write(out, value))
    call.write(out, value)
    return undefined
  }
  // In JSON, data with no body to show it is written as JSON.
  const isData = call.escapeContext.escape === 'code' && !call.body && !(Array.isArray(value) && value.some(isHtml))
  if (Array.isArray(value) && !isData) return showArray(call, out, value, isHidden)
  if (isData || isText(value)) call.write(out, value)
  else if (Symbol.asyncIterator in value) return showAsync(call, out, value as AsyncIterable<unknown>, isHidden)
  else if (value instanceof Set) return showArray(call, out, [...value], isHidden)
  else if (Symbol.iterator in value)
    return showRest(call, out, (value as Iterable<unknown>)[Symbol.iterator](), isHidden)
  else if (call.body) return call.renderBody(out, value)
  else if (!isHidden) throw objectWithoutBody()
  return undefined
}

async function showLater(call: Call, out: Output, promise: PromiseLike<unknown>, isHidden: boolean): Promise<void> {
  const { scope } = call
  const { ctx } = scope
  const outer = ctx.waitingAt
  waitOn(scope, call.at)
  const own = ctx.waitingAt
  const value = await promise
  // A timeout must blame the tag around this one, if that is the one that goes on waiting.
  if (ctx.waitingAt === own) ctx.waitAt(outer ?? own)
  try {
    scope.assertLive()
    const wait = show(call, out, value, isHidden)
    if (wait) await wait
  } catch (error) {
    suppressRejections(value)
    throw error
  }
}

function showArray(call: Call, out: Output, items: unknown[], isHidden: boolean): Wait {
  try {
    for (let index = 0; index < items.length; index++) {
      const wait = show(call, out, items[index], isHidden)
      if (wait !== undefined) return showArrayLater(call, out, items, index + 1, isHidden, wait)
    }
  } catch (error) {
    suppressRejections(items)
    throw error
  }
  return undefined
}

function showArrayLater(call: Call, out: Output, items: unknown[], from: number, isHidden: boolean, first: Wait): Wait {
  const rest = items.slice(from)
  suppressItemRejections(rest)
  return showAfterWait(call, out, rest.values(), isHidden, first).catch((error) => {
    suppressRejections(rest)
    throw error
  })
}

function showRest(call: Call, out: Output, items: Iterator<unknown>, isHidden: boolean): Wait {
  try {
    for (let step = items.next(); !step.done; step = items.next()) {
      const wait = show(call, out, step.value, isHidden)
      if (wait !== undefined) return showAfterWait(call, out, items, isHidden, wait)
    }
  } catch (error) {
    items.return?.()
    throw error
  }
  return undefined
}

async function showAfterWait(call: Call, out: Output, items: Iterator<unknown>, isHidden: boolean, first?: Wait) {
  try {
    await first
    for (let step = items.next(); !step.done; step = items.next()) {
      const wait = show(call, out, step.value, isHidden)
      if (wait !== undefined) await wait
    }
  } finally {
    items.return?.()
  }
}

async function showAsync(call: Call, out: Output, items: AsyncIterable<unknown>, isHidden: boolean): Promise<void> {
  waitOn(call.scope, call.at)
  for await (const item of items) {
    call.scope.assertLive()
    const wait = show(call, out, item, isHidden)
    if (wait !== undefined) await wait
    waitOn(call.scope, call.at)
  }
}
