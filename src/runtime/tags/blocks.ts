import { notAList, unknownBlock } from '../../diagnostics/run-errors.ts'
import { type Html, raw } from '../../html/html.ts'
import { Output } from '../../html/output.ts'
import { holdsPromise } from '../../html/rejections.ts'
import { isThenable } from '../../html/values.ts'
import type { Call } from '../call.ts'
import { waitOn } from '../fail.ts'
import type { Vars } from '../page-type.ts'
import type { Queue } from '../queues.ts'
import { fieldsOf, NO_VARS, Scope, Unit } from '../scope.ts'
import type { Awaitable, Wait } from '../steps.ts'
import type { Block, Render } from '../template.ts'
import { collected } from './json.ts'

export const NOTHING = raw('')

/** A file whose name was computed brings an assembly of its own. */
function assembliesOf(start: Unit): Set<Unit['assembly']> {
  const assemblies = new Set<Unit['assembly']>()
  for (let unit: Unit | undefined = start; unit; unit = unit.includer) assemblies.add(unit.assembly)
  return assemblies
}

export function blocksNamed(unit: Unit, name: string): readonly Block[] {
  if (unit.includer === undefined) return unit.assembly.blocksByName.get(name) ?? []
  return [...new Set([...assembliesOf(unit)].flatMap((assembly) => assembly.blocksByName.get(name) ?? []))]
}

/** The block's own file, as seen from `start`. */
function unitOf(block: Block, start: Unit): Unit {
  for (let unit: Unit | undefined = start; unit; unit = unit.includer) if (unit.template === block.template) return unit
  const assembly = [...assembliesOf(start)].find(({ targets }) => targets.has(block.template)) ?? start.assembly
  return new Unit(start.run, block.template, assembly, start)
}

export function renderOne(out: Output, scope: Scope, block: Block, vars: Vars): Wait {
  const unit = unitOf(block, scope.unit)
  const queues = block.holds ? scope.queues.open(unit.assembly.blocksIn(block.template, block.holds)) : scope.queues
  return (unit.closures?.[block.index] ?? block.render)(out, new Scope(vars, scope, unit, queues))
}

/** What a name means to one call. A handler asks for the same name row after row, so the last is remembered. */
export interface NamedBlocks {
  name: string
  targets: Array<{ block: Block; isInside: boolean; queue: Queue }>
}

function lookUp(call: Call, name: string): NamedBlocks {
  const { unit, queues } = call.scope
  const blocks = blocksNamed(unit, name)
  if (blocks.length === 0)
    throw unknownBlock(
      String(name),
      [...assembliesOf(unit)].flatMap(({ blocksByName }) => [...blocksByName.keys()]),
    )
  const targets: NamedBlocks['targets'] = []
  for (const block of blocks) {
    const isInside = call.inside?.includes(block) === true
    if (isInside || unit.run.exchange.services.settings.delayedBlockRender)
      targets.push({ block, isInside, queue: queues.of(block) })
  }
  return { name, targets }
}

/** `self.renderBlock` */
export function renderBlock(call: Call, name: string, vars: unknown): Html {
  const { scope } = call
  if (scope.unit.run.isAbandoned) return NOTHING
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
  scope.queues.show(scope.unit.template.blocks[index], out)

export const displayBlock = (out: Output, scope: Scope, index: number): Wait =>
  renderOne(out, scope, scope.unit.template.blocks[index], NO_VARS)

export const renderWith = (out: Output, scope: Scope, render: Render): Wait => render(out, scope)

export const rebind = (scope: Scope, closures: Record<number, Render>): Scope =>
  scope.in(scope.unit.but({ closures: { ...scope.unit.closures, ...closures } }))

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
