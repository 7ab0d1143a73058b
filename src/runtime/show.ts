import { objectWithoutBody } from '../diagnostics/run-errors.ts'
import { isHtml } from '../html/html.ts'
import type { Output } from '../html/output.ts'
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
    if (call.place.escape === 'code' && value !== undefined && !call.body) call.write(out, value)
    return undefined
  }
  if (typeof value !== 'object' || isHtml(value)) {
    if (isHtml(value) && value.pending) return value.finished().then(() => call.write(out, value))
    call.write(out, value)
    return undefined
  }
  // In JSON, data with no body to show it is written as JSON.
  const isData = call.place.escape === 'code' && !call.body && !(Array.isArray(value) && value.some(isHtml))
  if (Array.isArray(value) && !isData) return showArray(call, out, value, 0, isHidden)
  if (isData || isText(value)) call.write(out, value)
  else if (Symbol.asyncIterator in value) return showAsync(call, out, value as AsyncIterable<unknown>, isHidden)
  else if (Symbol.iterator in value)
    return showRest(call, out, (value as Iterable<unknown>)[Symbol.iterator](), isHidden)
  else if (call.body) return call.renderBody(out, value)
  else if (!isHidden) throw objectWithoutBody()
  return undefined
}

async function showLater(call: Call, out: Output, promise: PromiseLike<unknown>, isHidden: boolean): Promise<void> {
  const value = await waitOn(call.scope, call.at, promise)
  call.scope.run.assertLive()
  const wait = show(call, out, value, isHidden)
  if (wait) await wait
}

function showArray(call: Call, out: Output, items: unknown[], from: number, isHidden: boolean): Wait {
  for (let index = from; index < items.length; index++) {
    const wait = show(call, out, items[index], isHidden)
    if (wait === undefined) continue
    // A later promise may fail before its turn comes, which must not count as unhandled.
    for (const item of items) if (item instanceof Promise) item.catch(() => {})
    return wait.then(() => showAfterWait(call, out, items.slice(index + 1).values(), isHidden))
  }
  return undefined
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
    call.scope.run.assertLive()
    const wait = show(call, out, item, isHidden)
    if (wait !== undefined) await wait
    waitOn(call.scope, call.at)
  }
}
