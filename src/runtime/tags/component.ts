import { propKey } from '../../compiler/components.ts'
import { missingProp } from '../../diagnostics/component-errors.ts'
import { MAX_INCLUDE_DEPTH } from '../../diagnostics/limits.ts'
import { includesTooDeep, personalInShared } from '../../diagnostics/run-errors.ts'
import type { EscapeContext } from '../../html/contexts.ts'
import { Output } from '../../html/output.ts'
import { type GivenAttribute, givenAttributes, MergedAttributes, NO_ATTRS, shownValue } from '../../html/spread.ts'
import { Call, isConfined, writeConfined } from '../call.ts'
import { fail, failingAt, reachedAt } from '../fail.ts'
import type { LinkedCall } from '../linked-page.ts'
import type { Handler } from '../page-type.ts'
import { fieldsOf, NO_VARS, type Scope } from '../scope.ts'
import { drive, type Steps, type Wait, wait } from '../steps.ts'
import type { Render } from '../template.ts'
import { resultOf } from './perl.ts'

/** In the order of the call's `fills`. One whose `if` is off is undefined. */
export type Fills = ReadonlyArray<Render | undefined>

/** The list that the component's `props` function takes, for a call with `attrs` or a spread. */
function sortAttributes({ call, file }: LinkedCall, values: unknown[], slots: object): unknown[] {
  const { props } = file.template.manifest
  const passed: unknown[] = [NO_ATTRS, slots]
  const others: GivenAttribute[] = []
  for (const given of givenAttributes(call.attributes, values)) {
    const index = file.propIndexes.get(propKey(given.name))
    if (index === undefined) others.push(given)
    else if (given.value !== undefined || !(index + 2 in passed))
      passed[index + 2] = shownValue(given.written, given.value)
  }
  const lacking = props.find(({ isRequired }, index) => isRequired && !(index + 2 in passed))
  if (lacking) throw missingProp(undefined, call.name, lacking.name)
  if (others.length > 0) passed[0] = new MergedAttributes(others).toAttrs()
  return passed
}

function passedBy(linked: LinkedCall, values: unknown[], fills: Fills | undefined): unknown[] {
  const { sources, call } = linked
  const slots = fills?.includes(undefined) ? linked.slotsWith(fills) : linked.slots
  if (sources === undefined) return sortAttributes(linked, values, slots)
  // Made at its full length, since growing an array would cost as much as the rest of the call.
  const passed = new Array<unknown>(sources.length + 2)
  passed[0] = NO_ATTRS
  passed[1] = slots
  for (let index = 0; index < sources.length; index++) {
    const from = sources[index]
    passed[index + 2] = from === -1 ? undefined : shownValue(call.attributes[from], values[from])
  }
  return passed
}

function* loadSteps(out: Output, scope: Scope, preparing: Wait): Steps {
  const { load, main, manifest } = scope.file.template
  yield* wait(preparing)
  let loaded = NO_VARS
  if (typeof load === 'function') {
    const { attrs: _attrs, slots: _slots, ...props } = scope.vars
    const at = manifest.hooks.load ?? 0
    try {
      const call = new Call(scope, at)
      call.direct = out
      loaded = fieldsOf(yield* wait(resultOf(call, load as Handler, props)))
    } catch (error) {
      throw fail(error, scope, at)
    }
  }
  yield* wait(main(out, loaded === NO_VARS ? scope : scope.with(loaded)))
}

function renderComponent(out: Output, scope: Scope, passed: unknown[]): Wait {
  const { template } = scope.file
  const preparing = template.props?.(out, scope, passed)
  if (preparing === undefined && template.load === undefined) return template.main(out, scope)
  return drive(loadSteps(out, scope, preparing), scope) as Wait
}

/** Renders so that the markup cannot end the `<title>` or the like that it stands in. */
function renderConfined(out: Output, context: EscapeContext, render: Render, scope: Scope, argument: unknown): Wait {
  const markup = new Output()
  const rendering = render(markup, scope, argument)
  if (rendering === undefined) return void writeConfined(out, context, markup)
  return rendering.then(() => writeConfined(out, context, markup))
}

/** `<ui:card>`. This runs for each row of a list, so it makes no closure unless the component waits. */
export function component(out: Output, outer: Scope, index: number, values: unknown[], fills?: Fills): Wait {
  const linked = outer.file.components[index]
  if (linked.kind === 'failure') throw linked.error
  if (outer.depth >= MAX_INCLUDE_DEPTH) throw includesTooDeep()
  const { file, call } = linked
  const passed = passedBy(linked, values, fills)
  const scope = outer.component(file, { scope: outer, names: call.fills, fills })
  if (file.assets.length > 0) noteAssets(outer, file.assets)
  try {
    const rendering = isConfined(outer, call.place)
      ? renderConfined(out, call.place, renderComponent as Render, scope, passed)
      : renderComponent(out, scope, passed)
    return rendering === undefined ? undefined : failingAt(rendering, 'used', outer, call.at)
  } catch (error) {
    throw reachedAt(error, 'used', outer, call.at)
  }
}

/** Records that the output needs these styles and scripts. What a partial request renders outside its sections is not sent. */
export function noteAssets({ ctx, document, isInSection }: Scope, assets: Iterable<string>): void {
  if (isInSection || !document.fragments?.hasSections) for (const path of assets) ctx.useAsset(path)
}

export function fillFor({ caller }: Scope, name: string): Render | undefined {
  // The caller is missing only under a static tag, whose shared output must not depend on a fill.
  if (!caller) throw personalInShared("a slot, which is its caller's")
  const { names, fills } = caller
  for (let index = 0; fills !== undefined && index < names.length; index++)
    if (names[index].name === name && fills[index] !== undefined) return fills[index]
  return undefined
}

/** `<slot>`, when it has a fill. */
export function slot(out: Output, inner: Scope, fill: Render, context: EscapeContext, param: unknown): Wait {
  const scope = inner.inCaller()
  return isConfined(inner, context) ? renderConfined(out, context, fill, scope, param) : fill(out, scope, param)
}
