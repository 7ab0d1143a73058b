import type { Page } from '../../extension-api.ts'
import { badOption } from './errors.ts'
import type { ResultPage } from './types.ts'

const PAGER_SIZE = 7

export function checkPageSize(owner: string, pageSize = 20): number {
  if (!Number.isSafeInteger(pageSize) || pageSize < 1) throw badOption(owner, 'pageSize', 'a whole number, 1 or more')
  return pageSize
}

/** The request's query, with every value of a repeated name. */
export function searchParamsOf(self: Page): URLSearchParams {
  const { query, form, params } = self
  const all = new URLSearchParams()
  for (const [name, last] of Object.entries(query)) {
    const isOnlyInQuery = !(name in form) && params[name] === last
    for (const value of isOnlyInQuery ? self.multiParam(name) : [last]) all.append(name, String(value))
  }
  return all
}

/** A link to the same query with one parameter changed. */
export function linkWith(query: URLSearchParams, name: string, value: string | number): string {
  const changed = new URLSearchParams(query)
  changed.set(name, String(value))
  return `?${changed}`
}

/** The page that is nearest to the one `asked` for, and links to others that keep `query`. */
export function pagingOf(
  total: number,
  pageSize: number,
  asked: string,
  query: URLSearchParams,
): Omit<ResultPage, 'rows'> {
  const pages = Math.max(1, Math.ceil(total / pageSize))
  const page = Math.min(Math.max(1, /^\d+$/.test(asked) ? Number(asked) : 1), pages)
  const length = Math.min(PAGER_SIZE, pages)
  const first = Math.min(Math.max(1, page - Math.floor(PAGER_SIZE / 2)), pages - length + 1)
  const linkTo = (other: number) => (other >= 1 && other <= pages ? linkWith(query, 'page', other) : null)
  const pager = Array.from({ length }, (_, at) => first + at).map((each) => ({
    page: each,
    href: linkWith(query, 'page', each),
    current: each === page,
  }))
  return { total, page, pages, previous: linkTo(page - 1), next: linkTo(page + 1), pager }
}
