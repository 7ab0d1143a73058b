import { choicesOf, textsOf } from '../../html/forms/choices.ts'
import { moreAttributes, showsInput } from '../../html/forms/fields.ts'
import { isClearable, marksOf, type Sent } from '../../html/forms/marks.ts'
import { Output } from '../../html/output.ts'
import { isList } from '../../html/values.ts'
import { Call } from '../call.ts'
import type { Run, Scope } from '../scope.ts'
import type { Wait } from '../steps.ts'
import type { Render } from '../template.ts'
import { closeForm } from './document.ts'

/** For each name that was sent more than once, how many controls of the current form have had their value. */
const turns = new WeakMap<Run, Map<string, number>>()

/** The next control of each name is the first again. */
export const forgetControls = (run: Run): void => void turns.delete(run)

/** Forms cannot nest: a browser would ignore the inner tag, and send its fields to the outer form's action. */
function openForm(out: Output, scope: Scope): void {
  closeForm(out, scope)
  forgetControls(scope.run)
  scope.run.isFormOpen = true
}

const sent = (scope: Scope, name: string): Sent => scope.run.exchange.input.stateOf(name)

/**
 * For a control that sends one value. Those that share a name take its values in turn, as the browser sent them.
 * `isAlone` says that the file has no other of that name.
 */
function sentInTurn(scope: Scope, name: string, isAlone: boolean, isDisabled: boolean): Sent {
  const values = sent(scope, name)
  if (!values || values.length < 2) return values?.length ? values : undefined
  const { run, unit } = scope
  if (isAlone && !unit.includer) return values.slice(-1)
  if (isDisabled) return undefined
  const counts = turns.get(run) ?? new Map<string, number>()
  const turn = counts.get(name) ?? 0
  turns.set(run, counts.set(name, turn + 1))
  return turn < values.length ? [values[turn]] : undefined
}

/** What the extensions add. The page's own attributes win. */
function addedAttributes(
  scope: Scope,
  at: number,
  tag: string,
  element: string,
  name: string,
  taken: string[],
): string {
  const { controlAttributes } = scope.run.exchange.chain
  return controlAttributes
    ? moreAttributes(element, controlAttributes({ tag, name }, new Call(scope, at).self), taken)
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

/** What the code of form tags calls, as `$$r.form`. */
export const form = Object.freeze({
  open: openForm,
  sent,
  sentInTurn,
  addedAttributes,
  showsInput,
  choicesOf,
  textsOf,
  marksOf,
  isClearable,
  hiddenValues: (value: unknown): Iterable<unknown> => (isList(value) ? value : [value]),
})
