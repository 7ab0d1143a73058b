import { MAX_INCLUDE_DEPTH } from '../../diagnostics/limits.ts'
import { badArgument, includesTooDeep, unknownBlock } from '../../diagnostics/run-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import { type EscapeContext, escapeFor } from '../../html/contexts.ts'
import { bodyOf, documentOf, headOf, toOutput } from '../../html/document.ts'
import { type Literal, literalOf } from '../../html/literal.ts'
import { nonceAttribute, withNonce } from '../../html/nonces.ts'
import { Output } from '../../html/output.ts'
import { toText } from '../../html/values.ts'
import { isConfined, writeConfined } from '../call.ts'
import { failingAt, reachedAt, waitOn } from '../fail.ts'
import type { LinkedFile } from '../linked-page.ts'
import { fieldsOf, type Scope } from '../scope.ts'
import { after, drive, rethrowing, type Steps, type Wait, wait } from '../steps.ts'
import type { PlainFile } from '../template.ts'
import { renderOne, showQueue } from './blocks.ts'

export interface IncludeSettings {
  at: number
  escapeContext: EscapeContext
  head: boolean
  body: boolean
  nocache: boolean
}

const literals = new WeakMap<Source, Literal>()

/** A file of plain markup as a literal. It is cached, unless it needs this response's nonce. */
function literalFor(source: Source, { ctx }: Scope): Literal {
  const markup = withNonce(source.text, ctx.nonce)
  if (markup.length > source.text.length) return literalOf(markup)
  if (!literals.has(source)) literals.set(source, literalOf(source.text))
  return literals.get(source) as Literal
}

function targetOf(scope: Scope, index: number): LinkedFile | PlainFile {
  const target = scope.file.includes[index]
  if (target.kind === 'failure') throw target.error
  return target
}

/** Writes the parts of rendered markup that the include asks for, in a way that is safe where the include stands. */
function writeParts(
  out: Output,
  scope: Scope,
  markup: Output,
  { head, body, escapeContext: context }: IncludeSettings,
): void {
  const document = head || body ? documentOf(markup) : undefined
  const parts = document ? toOutput([...(head ? headOf(document) : []), ...(body ? bodyOf(document) : [])]) : markup
  if (isConfined(scope, context)) writeConfined(out, context, parts)
  else out.append(parts)
}

function writePlain(out: Output, scope: Scope, file: PlainFile, settings: IncludeSettings, block: unknown): undefined {
  if (block !== undefined) throw badArgument('The `file` of an include with `block`', 'a `.psp` or `.inc` file')
  if (file.kind === 'text') out.markup(escapeFor(settings.escapeContext, file.source.text))
  else {
    const markup = new Output()
    markup.landmarked(literalFor(file.source, scope))
    writeParts(out, scope, markup, settings)
  }
}

function* blockSteps(out: Output, scope: Scope, name: string): Steps {
  const { blocks } = scope.file.template
  const chosen = blocks.filter((block) => block.name === name)
  if (chosen.length === 0)
    throw unknownBlock(
      name,
      blocks.map((block) => block.name),
    )
  for (const block of chosen) if (!showQueue(out, scope, block.index)) yield* wait(renderOne(out, scope, block))
}

/** Renders into an Output of its own, to take a part of the result or to confine it. */
function* partSteps(out: Output, outer: Scope, scope: Scope, settings: IncludeSettings, block: unknown): Steps {
  const { isOpen } = scope.document
  const markup = new Output()
  const only = settings.head === settings.body ? undefined : settings.head ? 'head' : 'body'
  if (block === undefined) yield* wait(scope.file.template.main(markup, scope, only))
  else yield* blockSteps(markup, scope, toText(block))
  if (markup.pending) yield markup.finished()
  scope.document.isOpen = isOpen
  writeParts(out, outer, markup, block === undefined ? settings : { ...settings, head: false, body: false })
}

/** This runs for each row of a list, so it makes no closure unless the file waits. */
function write(
  out: Output,
  outer: Scope,
  target: LinkedFile | PlainFile,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait {
  if (target.kind !== 'template') return writePlain(out, outer, target, settings, block)
  if (outer.depth >= MAX_INCLUDE_DEPTH) throw includesTooDeep()
  const scope = outer.include(target, fieldsOf(param))
  const isWhole = !settings.head && !settings.body && block === undefined && !isConfined(outer, settings.escapeContext)
  try {
    const rendering = isWhole ? target.template.main(out, scope) : drive(partSteps(out, outer, scope, settings, block))
    return rendering === undefined ? undefined : failingAt(rendering, 'included', outer, settings.at)
  } catch (error) {
    throw reachedAt(error, 'included', outer, settings.at)
  }
}

export const include = (
  out: Output,
  scope: Scope,
  index: number,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait => write(out, scope, targetOf(scope, index), settings, block, param)

export function includeComputed(
  out: Output,
  scope: Scope,
  file: unknown,
  settings: IncludeSettings,
  block: unknown,
  param: unknown,
): Wait {
  const loading = rethrowing(
    () => scope.ctx.site.loadComputed(toText(file), scope, settings.nocache),
    (error) => reachedAt(error, 'included', scope, settings.at),
  )
  if (loading instanceof Promise) waitOn(scope, settings.at)
  return after(loading, (target) => {
    scope.assertLive()
    return write(out, scope, target, settings, block, param)
  }) as Wait
}

/** A file for the head, as it is. Its own end tag, in a string or a comment, must not end the element early. */
export function includeVerbatim(out: Output, scope: Scope, index: number, element: string, isDefault = false): void {
  const { source } = targetOf(scope, index) as PlainFile
  // A default from `startHtml` is written as one piece of the head, so that a layout's copy can be dropped.
  if (element === '' && isDefault) out.markup(withNonce(source.text, scope.ctx.nonce))
  else if (element === '') out.landmarked(literalFor(source, scope))
  else {
    const content = source.text.replace(new RegExp(`</(?=${element})`, 'gi'), '<\\/')
    out.markup(`<${element}${nonceAttribute(scope.ctx.nonce)}>${content}</${element}>`)
  }
}
