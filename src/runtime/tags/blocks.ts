import { notAList, unknownBlock } from '../../diagnostics/run-errors.ts'
import { type Html, raw } from '../../html/html.ts'
import { Output } from '../../html/output.ts'
import { holdsPromise } from '../../html/rejections.ts'
import { isThenable } from '../../html/values.ts'
import type { Call } from '../call.ts'
import { waitOn } from '../fail.ts'
import type { LinkedFile, LinkedPage } from '../linked-page.ts'
import type { Vars } from '../page-type.ts'
import type { Queue } from '../queues.ts'
import { fieldsOf, NO_VARS, type Scope } from '../scope.ts'
import type { Awaitable, Wait } from '../steps.ts'
import type { Block, Render } from '../template.ts'
import { collected } from './json.ts'

export const NOTHING = raw('')

/** The linked pages on the chain of includes. There are several if an include's name was computed. */
const pagesOf = (scope: Scope): LinkedPage[] => [...new Set([...scope.includers()].map(({ file }) => file.page))]

export function blocksNamed(scope: Scope, name: string): readonly Block[] {
  if (scope.includer === undefined) return scope.file.page.blocksByName.get(name) ?? []
  return [...new Set(pagesOf(scope).flatMap((page) => page.blocksByName.get(name) ?? []))]
}

/** A scope in the file that holds the block, which may have included the current file or be included by it. */
function scopeFor({ template }: Block, from: Scope, vars: Vars): Scope {
  if (from.file.template === template) return from.with(vars)
  for (let owner = from.includer; owner; owner = owner.includer)
    if (owner.file.template === template) return from.with(vars).moveTo(owner)
  const page = from.file.page.files.has(template)
    ? from.file.page
    : pagesOf(from).find(({ files }) => files.has(template))
  return from.include(page?.files.get(template) as LinkedFile, vars)
}

/** `vars` are given when code renders the block. */
export function renderOne(out: Output, from: Scope, block: Block, vars?: Vars): Wait {
  const scope = scopeFor(block, from, vars ?? NO_VARS)
  scope.isData ||= vars !== undefined
  if (block.holds) scope.queues = scope.queues.open(scope.file.blocksIn(block.holds))
  return (scope.closures?.[block.index] ?? block.render)(out, scope)
}

/** The blocks of one name. A handler asks for the same name row after row, so its `Call` caches the last. */
export interface NamedBlocks {
  name: string
  targets: Array<{ block: Block; isInside: boolean; queue: Queue }>
}

function lookUp(call: Call, name: string): NamedBlocks {
  const { scope } = call
  const blocks = blocksNamed(scope, name)
  if (blocks.length === 0)
    throw unknownBlock(
      String(name),
      pagesOf(scope).flatMap(({ blocksByName }) => [...blocksByName.keys()]),
    )
  const targets: NamedBlocks['targets'] = []
  for (const block of blocks) {
    const isInside = call.inside?.includes(block) === true
    if (isInside || scope.ctx.site.settings.delayedBlockRender)
      targets.push({ block, isInside, queue: scope.queues.of(block) })
  }
  return { name, targets }
}

/** `self.renderBlock` */
export function renderBlock(call: Call, name: string, vars: unknown): Html {
  const { scope } = call
  if (scope.isAbandoned) return NOTHING
  if (call.lastBlocks === undefined || call.lastBlocks.name !== name) call.lastBlocks = lookUp(call, name)
  const { targets } = call.lastBlocks
  let shown: Html = NOTHING
  for (let index = 0; index < targets.length; index++) {
    const { block, isInside, queue } = targets[index]
    const out = new Output()
    queue.add(call.track(out, renderOne(out, scope, block, fieldsOf(vars))), call)
    if (isInside) shown = shown === NOTHING ? out : both(shown, out)
  }
  return shown
}

function both(first: Html, second: Html): Html {
  const out = new Output()
  out.append(first)
  out.append(second)
  return out
}

/** False if nothing was queued. */
export const showQueue = (out: Output, scope: Scope, index: number): boolean =>
  scope.queues.show(scope.file.template.blocks[index], out)

export const displayBlock = (out: Output, scope: Scope, index: number): Wait =>
  renderOne(out, scope, scope.file.template.blocks[index])

export const renderWith = (out: Output, scope: Scope, render: Render): Wait => render(out, scope)

export function rebind(outer: Scope, closures: Record<number, Render>): Scope {
  const scope = outer.copy()
  scope.closures = { ...outer.closures, ...closures }
  return scope
}

/** The items of an `each`. An absent parameter, like null, has none. */
export function listOf(scope: Scope, value: unknown, at: number): Awaitable<readonly unknown[]> {
  if (Array.isArray(value)) {
    return holdsPromise(value) ? Promise.all(waitOn(scope, at, value) as unknown[]) : value
  }
  if (value === null || value === undefined || value === '' || value === false) return []
  if (typeof value !== 'object') throw notAList('each', typeof value === 'string' ? 'text' : `a ${typeof value}`)
  const later = isThenable(value) ? value : Symbol.asyncIterator in value ? collected(value, scope) : undefined
  if (later) return Promise.resolve(waitOn(scope, at, later)).then((items) => listOf(scope, items, at))
  if (!(Symbol.iterator in value)) throw notAList('each', 'an object')
  return listOf(scope, [...(value as Iterable<unknown>)], at)
}
