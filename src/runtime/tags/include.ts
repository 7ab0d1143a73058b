import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_INCLUDE_DEPTH } from '../../diagnostics/limits.ts'
import { badArgument, includesTooDeep, unknownBlock } from '../../diagnostics/run-errors.ts'
import { type EscapeContext, escapeFor } from '../../html/contexts.ts'
import { documentPart } from '../../html/document.ts'
import { Output } from '../../html/output.ts'
import { toText } from '../../html/values.ts'
import { isConfined, writeConfined } from '../call.ts'
import { waitOn } from '../fail.ts'
import type { LinkedPage } from '../linked-page.ts'
import { fieldsOf, NO_VARS, Scope, Unit } from '../scope.ts'
import { after, drive, rethrowing, type Steps, type Wait } from '../steps.ts'
import type { PlainFile, Template } from '../template.ts'
import { renderOne, showQueue } from './blocks.ts'

export interface IncludeSettings {
  at: number
  place: EscapeContext
  head: boolean
  body: boolean
  nocache: boolean
}

function partsOf(markup: string, { head, body }: IncludeSettings): string {
  if (!head && !body) return markup
  return (head ? documentPart(markup, 'head') : '') + (body ? documentPart(markup, 'body') : '')
}

function targetOf(scope: Scope, index: number): Template | PlainFile {
  const { assembly, template } = scope.unit
  const target = (assembly.targets.get(template) ?? [])[index]
  if (target.kind === 'failure') throw target.error
  return target
}

function writeMarkup(out: Output, scope: Scope, markup: string, place: EscapeContext): undefined {
  if (isConfined(scope, place)) writeConfined(out, place, Output.of(markup))
  else out.markup(markup)
}

function writePlain(out: Output, scope: Scope, file: PlainFile, settings: IncludeSettings, block: unknown): undefined {
  const { text } = file.source
  if (block !== undefined) throw badArgument('The `file` of an include with `block`', 'a `.psp` or `.inc` file')
  if (file.kind === 'markup') writeMarkup(out, scope, partsOf(text, settings), settings.place)
  else out.markup(escapeFor(settings.place, text))
}

function* blockSteps(out: Output, scope: Scope, name: string): Steps {
  const { blocks } = scope.unit.template
  const chosen = blocks.filter((block) => block.name === name)
  if (chosen.length === 0)
    throw unknownBlock(
      name,
      blocks.map((block) => block.name),
    )
  for (const block of chosen) {
    const wait = showQueue(out, scope, block.index) ? undefined : renderOne(out, scope, block, NO_VARS)
    if (wait) yield wait
  }
}

/** Renders aside, to take a part of the result or to confine it. */
function* partSteps(out: Output, outer: Scope, scope: Scope, settings: IncludeSettings, block: unknown): Steps {
  const { run } = scope
  const { isDocumentOpen } = run
  const aside = new Output()
  const only = settings.head === settings.body ? undefined : settings.head ? 'head' : 'body'
  if (block !== undefined) yield* blockSteps(aside, scope, toText(block))
  else aside.append(tracked((inner) => scope.unit.template.main(inner, scope, only)))
  if (aside.pending) yield aside.finished()
  run.isDocumentOpen = isDocumentOpen
  writeMarkup(out, outer, block === undefined ? partsOf(aside.toString(), settings) : aside.toString(), settings.place)
}

function tracked(render: (out: Output) => Wait): Output {
  const out = new Output()
  const wait = render(out)
  if (wait) out.waitFor(wait)
  return out
}

function writeTemplate(
  out: Output,
  outer: Scope,
  unit: Unit,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait {
  if (unit.depth > MAX_INCLUDE_DEPTH) throw includesTooDeep()
  const scope = new Scope(fieldsOf(param), outer, unit, outer.queues)
  const isWhole = !settings.head && !settings.body && block === undefined && !isConfined(outer, settings.place)
  return rethrowing(
    () => (isWhole ? unit.template.main(out, scope) : drive(partSteps(out, outer, scope, settings, block))),
    (error) => (error instanceof WebDyneError ? error.reachedFrom('included', outer.location(settings.at)) : error),
  ) as Wait
}

export function include(
  out: Output,
  scope: Scope,
  index: number,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait {
  const target = targetOf(scope, index)
  if (target.kind !== 'template') return writePlain(out, scope, target, settings, block)
  return writeTemplate(out, scope, new Unit(scope.run, target, scope.unit.assembly, scope.unit), settings, block, param)
}

export function includeComputed(
  out: Output,
  scope: Scope,
  file: unknown,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait {
  const loading = rethrowing(
    () => scope.run.exchange.services.loadComputed(toText(file), scope, settings.nocache),
    (error) => (error instanceof WebDyneError ? error.reachedFrom('included', scope.location(settings.at)) : error),
  )
  if (loading instanceof Promise) waitOn(scope, settings.at)
  return after(loading, (target: LinkedPage | PlainFile) => {
    scope.run.assertLive()
    if (target.kind !== 'assembly') return writePlain(out, scope, target, settings, block)
    return writeTemplate(out, scope, new Unit(scope.run, target.root, target, scope.unit), settings, block, param)
  }) as Wait
}

/** A file for the head, as it is. Its own end tag, in a string or a comment, must not end the element early. */
export function includeVerbatim(out: Output, scope: Scope, index: number, element: string): void {
  const { text } = targetOf(scope, index).source
  if (element === '') out.markup(text)
  else out.markup(`<${element}>${text.replace(new RegExp(`</(?=${element})`, 'gi'), '<\\/')}</${element}>`)
}
