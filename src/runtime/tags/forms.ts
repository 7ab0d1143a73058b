import { ownAttributeInSpread } from '../../diagnostics/component-errors.ts'
import { choicesOf, textsOf } from '../../html/forms/choices.ts'
import { otherAttributes, showsInput } from '../../html/forms/fields.ts'
import { isClearable, type Sent, selectedOf } from '../../html/forms/selection.ts'
import { Output } from '../../html/output.ts'
import type { MergedAttributes } from '../../html/spread.ts'
import { isList } from '../../html/values.ts'
import { Call } from '../call.ts'
import type { Scope } from '../scope.ts'
import type { Wait } from '../steps.ts'
import type { Render } from '../template.ts'
import { closeForm } from './document.ts'

/** Forms cannot nest: a browser would ignore the inner tag, and send its fields to the outer form's action. */
function openForm(out: Output, scope: Scope): void {
  closeForm(out, scope)
  scope.document.turns = undefined
  scope.document.isFormOpen = true
}

const sent = (scope: Scope, name: string): Sent => scope.ctx.input.stateOf(name)

/**
 * For a control that sends one value. Controls that share a name each take the next of its values, in the order that
 * the browser sent them. `hasUniqueName` says that the file has no other control of that name.
 */
function nextSent(scope: Scope, name: string, hasUniqueName: boolean, isDisabled: boolean): Sent {
  const values = sent(scope, name)
  if (!values || values.length < 2) return values?.length ? values : undefined
  const { document, includer, caller } = scope
  if (hasUniqueName && !includer && !caller) return values.slice(-1)
  if (isDisabled) return undefined
  document.turns ??= new Map()
  const turn = document.turns.get(name) ?? 0
  document.turns.set(name, turn + 1)
  return turn < values.length ? [values[turn]] : undefined
}

/** The attributes that extensions add to a control. The page's own win. */
function addedAttributes(
  scope: Scope,
  at: number,
  tag: string,
  element: string,
  name: string,
  taken: string[],
): string {
  const { controlAttributes } = scope.ctx.chain
  return controlAttributes
    ? otherAttributes(element, controlAttributes({ tag, name }, new Call(scope, at).self), taken)
    : ''
}

/** A parser drops a line break that directly follows `<textarea>`, so content that starts with one gets another. */
export function textareaContent(out: Output, scope: Scope, render: Render): Wait {
  const content = new Output()
  const write = (): undefined => {
    if (content.toBuffer()[0] === 0x0a) out.markup('\n')
    out.append(content)
  }
  const wait = render(content, scope)
  if (wait !== undefined) content.waitFor(wait)
  return content.pending ? content.finished().then(write) : write()
}

/** An attribute that a form tag reads for itself, and that is not HTML's, would be lost in a spread. */
function refuseInSpread({ byName }: MergedAttributes, tag: string, names: readonly string[]): void {
  const found = names.find((name) => byName.has(name))
  if (found !== undefined) throw ownAttributeInSpread(tag, found)
}

function spreadValue(merged: MergedAttributes, name: string, isFlag: boolean): unknown {
  const value = merged.value(name)
  if (isFlag) return value === '' && merged.byName.get(name)?.written?.form === 'fixed' ? true : value
  return value === false ? undefined : value
}

/** What the code of form tags calls, as `$$r.form`. */
export const form = Object.freeze({
  open: openForm,
  sent,
  nextSent,
  addedAttributes,
  refuseInSpread,
  spreadValue,
  showsInput,
  choicesOf,
  textsOf,
  selectedOf,
  isClearable,
  hiddenValues: (value: unknown): Iterable<unknown> => (isList(value) ? value : [value]),
})
