import type { Page } from '../../../extension-api.ts'
import { linkWith, pagingOf, searchParamsOf } from '../paging.ts'
import type { SearchResult } from '../types.ts'
import { convert } from './convert.ts'
import { badField } from './errors.ts'
import { type Fragment, id, join, sql } from './fragment.ts'
import { isBlank, own, writtenTables } from './input.ts'
import { sortTerms } from './options.ts'
import type { Table } from './table.ts'

const MAX_QUERY_LENGTH = 200
const RESERVED = ['q', 'sort', 'page']

/** SQLite's `like` knows the case of ASCII letters only, so each letter is spelled both ways for `glob`. */
function globFor(word: string): string {
  const classes = [...word].map((letter) => {
    const cases = new Set([letter, letter.toLowerCase(), letter.toUpperCase()].filter((each) => [...each].length === 1))
    return cases.size > 1 || '*?['.includes(letter) ? `[${[...cases].join('')}]` : letter
  })
  return `*${classes.join('')}*`
}

/** Every word must be in one of the columns. */
function textConditions(table: Table, q: string): Fragment[] {
  const { client, settings } = table
  if (q.length > MAX_QUERY_LENGTH) throw badField('q', `at most ${MAX_QUERY_LENGTH} characters long`, 400)
  const names = settings.search ?? settings.listed.filter((name) => table.column(name).kind === 'text')
  const holds = (name: string, word: string) =>
    client.dialect === 'sqlite'
      ? sql`${id(name)} glob ${globFor(word)}`
      : sql`cast(${id(name)} as text) ilike ${`%${word.replace(/[\\%_]/g, '\\$&')}%`}`
  return (q.match(/\S+/g) ?? []).map((word) => {
    const anywhere = [sql`false`, ...names.map((name) => holds(name, word))]
    return sql`(${join(anywhere, ' or ')})`
  })
}

/** The values that each listed column must have one of. */
function filtersOf({ settings }: Table, self: Page, given: object | undefined): Array<[string, unknown[]]> {
  const { table, keys, listed } = settings
  const hasWritten = writtenTables(self).has(table)
  const valuesOf = (name: string): unknown[] => {
    if (given) return [own(given, name)].flat()
    // After a write, the form and the key describe a record and not a search.
    if (hasWritten && keys.includes(name)) return []
    const { params, query, form } = self
    if (hasWritten && name in form) return [query[name]]
    // A route's value comes last, and no query may widen it.
    return params[name] === (form[name] ?? query[name]) ? self.multiParam(name) : [params[name]]
  }
  return listed
    .filter((name) => !RESERVED.includes(name))
    .map((name): [string, unknown[]] => [name, valuesOf(name).filter((value) => !isBlank(value))])
    .filter(([, values]) => values.length > 0)
}

/** The query that the result's links keep: the request's own, with the filters in force, and no `q`, `sort` or `page`. */
function queryForLinks({ settings }: Table, self: Page, filters: Array<[string, unknown[]]>): URLSearchParams {
  const query = searchParamsOf(self)
  for (const name of [...RESERVED, ...(writtenTables(self).has(settings.table) ? settings.keys : [])])
    query.delete(name)
  for (const [name, values] of filters) {
    query.delete(name)
    for (const value of values) query.append(name, String(value))
  }
  return query
}

export async function search(table: Table, self: Page, given: object | undefined): Promise<SearchResult> {
  const { shown, keys, pageSize, sort: defaultSort } = table.settings
  const [q, askedSort, askedPage] = RESERVED.map((name) => String(own(given ?? self.params, name) ?? ''))
  const filters = filtersOf(table, self, given)
  const conditions = filters.map(([name, values]) => {
    const column = { ...table.column(name), maxLength: undefined }
    return sql`${id(name)} in (${values.map((value) => convert(column, value, 400))})`
  })
  const from = sql`from ${table.name} ${table.where([...conditions, ...textConditions(table, q)])}`

  const sortable = shown.filter((name) => table.column(name).kind !== 'json')
  const asked = sortTerms(askedSort).filter(
    ({ name }, at, all) => sortable.includes(name) && all.findIndex((term) => term.name === name) === at,
  )
  const terms = asked.length > 0 ? asked : sortTerms(defaultSort || keys.join())
  const sort = terms.map(({ name, isDescending }) => (isDescending ? `-${name}` : name))
  const order = terms.map(
    ({ name, isDescending }) => sql`${id(name)} ${isDescending ? sql`desc` : sql`asc`} nulls last`,
  )

  const query = queryForLinks(table, self, given ? [] : filters)
  if (q !== '') query.set('q', q)
  if (asked.length > 0) query.set('sort', sort.join())
  const sortLinks = sortable.map((name) => [name, linkWith(query, 'sort', sort[0] === name ? `-${name}` : name)])

  const [{ total }] = await table.run(sql`select count(*) as total ${from}`)
  const paging = pagingOf(Number(total), pageSize, askedPage, query)
  // The key breaks ties, so that no row is on two pages.
  const select = sql`select ${table.selection} ${from} order by ${join([...order, ...keys.map(id)])}
    limit ${pageSize} offset ${(paging.page - 1) * pageSize}`
  const rows = total === 0 ? [] : await table.run(select)
  return { rows, ...paging, sort: sort.join(), sortLinks: Object.fromEntries(sortLinks) }
}
