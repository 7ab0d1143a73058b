import { badArgument } from '../diagnostics/run-errors.ts'
import { renderAttribute } from './attribute.ts'
import { escapeFor } from './contexts.ts'
import { type Html, isHtml, Markup } from './html.ts'
import { Output } from './output.ts'
import { planTemplate, type TemplateStep } from './template-plan.ts'

const plans = new WeakMap<TemplateStringsArray, TemplateStep[]>()

function planOf(strings: TemplateStringsArray): TemplateStep[] {
  if (!Array.isArray(strings?.raw)) throw badArgument('`html`', 'used as a template tag, as in html`<b>${name}</b>`')
  const plan = plans.get(strings) ?? planTemplate(strings.map((cooked, index) => cooked ?? strings.raw[index]))
  plans.set(strings, plan)
  return plan
}

const isUnfinished = (value: unknown): boolean =>
  Array.isArray(value) ? value.some(isUnfinished) : isHtml(value) && value.pending !== undefined

/**
 * Builds markup in code. Each value is escaped for the place where it lands, as in a page.
 *
 * @example html`<a href="/find?q=${query}">${label}</a>`
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  let unfinished: Output | undefined
  let markup = ''
  let next = 0
  for (const step of planOf(strings)) {
    if (typeof step === 'string') markup += step
    else if ('lead' in step) {
      const own = values.slice(next, next + step.escapes.length)
      next += own.length
      if (step.typeIndex !== undefined) own.push(values[step.typeIndex])
      markup += renderAttribute(step, own)
    } else if (step.markup && isUnfinished(values[next])) {
      unfinished ??= new Output()
      unfinished.markup(markup)
      unfinished.value(values[next++])
      markup = ''
    } else markup += escapeFor(step, values[next++])
  }
  unfinished?.markup(markup)
  return unfinished ?? new Markup(markup)
}
