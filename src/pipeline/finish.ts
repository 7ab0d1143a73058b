import { badFilterResult } from '../diagnostics/chain-errors.ts'
import { documentPart } from '../html/document.ts'
import { isHtml } from '../html/html.ts'
import { insertInHead } from '../html/layout.ts'
import { Output } from '../html/output.ts'
import { type Steps, wait } from '../runtime/steps.ts'
import type { Content } from './answer.ts'
import { cachedAnswer, memoOf } from './cached/finished.ts'
import type { Rendered } from './document.ts'
import { hookSelf } from './hooks.ts'
import { applyLayouts, type Layouts } from './layouts.ts'
import type { PreparedPage } from './pages.ts'
import type { Visit } from './visit.ts'

export function needsFinishing({ site, exchange }: Visit, page: PreparedPage, layouts: Layouts): boolean {
  return (
    exchange.partial !== undefined ||
    layouts.length > 0 ||
    page.chain.filters.length > 0 ||
    site.settings.headInsert !== ''
  )
}

/** What happens to HTML after the page has run: its body alone or its layouts, `headInsert`, and the filters. */
export function* finishHtml(
  visit: Visit,
  page: PreparedPage,
  layouts: Layouts,
  rendered: Rendered,
  answer: Content,
): Steps<Content> {
  const { site, exchange } = visit
  const { filters } = page.chain
  if (rendered.isFragment && filters.length === 0) return answer
  const { body } = answer
  const memo = Buffer.isBuffer(body) ? memoOf(body) : undefined
  const text = memo?.text ?? body.toString()

  let markup = text
  if (!exchange.partial) {
    if (layouts.length > 0) markup = yield* applyLayouts(visit, layouts, markup, rendered.scope)
    if (site.settings.headInsert !== '') markup = insertInHead(markup, site.settings.headInsert)
  } else if (!rendered.isFragment) markup = documentPart(markup, 'body')
  for (const extension of filters) {
    const result: unknown = yield* wait(extension.filter?.(markup, hookSelf(site, exchange)))
    if (result !== undefined && result !== null && typeof result !== 'string' && !isHtml(result))
      throw badFilterResult(extension.name)
    markup = String(result ?? markup)
  }
  if (memo) return cachedAnswer(answer, memo, markup, exchange.partial ? 1 : 0)
  return markup === text ? answer : { ...answer, body: Output.of(markup) }
}
