import type { Page } from '../../extension-api.ts'
import type { Client } from './client.ts'
import { isRead } from './drivers/driver.ts'
import { cannotPaginate } from './errors.ts'
import { checkNames } from './options.ts'
import { checkPageSize, pagingOf, searchParamsOf } from './paging.ts'
import { literalsOf, queryOf } from './statement.ts'
import { tokenize } from './tokens.ts'
import type { Paginate, PaginateOptions, ResultPage } from './types.ts'
import { fromPage } from './unawaited.ts'

/** After one of these, a statement cannot take another `limit`. */
const LIMITS = new Set(['limit', 'offset', 'fetch', 'values'])

async function pageOf(self: Page, client: Client, text: unknown, values: unknown[], size: number): Promise<ResultPage> {
  const query = queryOf(literalsOf(text), values, client.dialect)
  const [select] = query
  if (!isRead(query) || select.verb === 'explain') throw cannotPaginate()
  const run = (text: string) => client.run([{ ...select, text }])
  const subquery = `(${select.text}) as webdyne_page`
  const [{ total }] = await run(`select count(*) as total from ${subquery}`)
  const paging = pagingOf(Number(total), size, String(self.params.page), searchParamsOf(self))
  // Not always a subquery, since there SQLite renames a join's columns that share a name.
  const isLimited = [...tokenize(select.text, client.dialect)].some(({ lower, depth }) => !depth && LIMITS.has(lower))
  const whole = isLimited ? `select * from ${subquery}` : select.text
  return { rows: total === 0 ? [] : await run(`${whole} limit ${size} offset ${(paging.page - 1) * size}`), ...paging }
}

/** `self.paginate`: a tag, which gives another tag when it is called with options. */
export function paginateOf(self: Page, connect: () => Client, options: PaginateOptions = {}): Paginate {
  checkNames('paginate', options, ['pageSize'])
  const pageSize = checkPageSize('paginate', options.pageSize)
  return ((first: unknown = {}, ...values: unknown[]) => {
    if (typeof first === 'object' && first !== null && !Array.isArray(first)) return paginateOf(self, connect, first)
    return fromPage(self, () => pageOf(self, connect(), first, values, pageSize))
  }) as Paginate
}
