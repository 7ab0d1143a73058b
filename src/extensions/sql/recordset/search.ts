import type { Page } from '../../../extension-api.ts'
import type { SearchResult } from '../types.ts'
import { convert } from './convert.ts'
import { badField } from './errors.ts'
import { isBlank, own, writtenTables } from './input.ts'
import { linksOf } from './links.ts'
import { sortTerms } from './settings.ts'
import type { Condition, Table } from './table.ts'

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
function textConditions(table: Table, q: string): Condition[] {
  const { sql, dialect, settings } = table
  if (q.length > MAX_QUERY_LENGTH) throw badField('q', `at most ${MAX_QUERY_LENGTH} characters long`, 400)
  const names = settings.search ?? settings.listed.filter((name) => table.column(name).kind === 'text')
  const holds = (name: string, word: string) =>
    dialect === 'sqlite'
      ? sql`${sql.id(name)} glob ${globFor(word)}`
      : sql`cast(${sql.id(name)} as text) ilike ${`%${word.replace(/[\\%_]/g, '\\$&')}%`}`
  return (q.match(/\S+/g) ?? []).map((word) => {
    const anywhere = [sql`false`, ...names.map((name) => holds(name, word))]
    return sql`(${sql.join(anywhere, sql` or `)})`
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

export async function search(table: Table, self: Page, given: object | undefined): Promise<SearchResult> {
  const { sql, db, settings } = table
  const [q, askedSort, askedPage] = RESERVED.map((name) => String(own(given ?? self.params, name) ?? ''))
  const filters = filtersOf(table, self, given)
  const matching = db.selectFrom(settings.table).where(
    table.withTimeout([
      ...filters.map(([name, values]): Condition => {
        const column = { ...table.column(name), maxLength: undefined }
        return sql`${sql.id(name)} in (${sql.join(values.map((value) => convert(column, value, 400)))})`
      }),
      ...textConditions(table, q),
    ]),
  )

  const [counted] = await table.run(matching.select(sql`count(*)`.as('total')), 'select')
  const total = Number(counted.total)
  const pages = Math.max(1, Math.ceil(total / settings.pageSize))
  const page = Math.min(Math.max(1, /^\d+$/.test(askedPage) ? Number(askedPage) : 1), pages)

  const sortable = settings.shown.filter((name) => table.column(name).kind !== 'json')
  const asked = sortTerms(askedSort).filter(
    ({ name }, at, all) => sortable.includes(name) && all.findIndex((term) => term.name === name) === at,
  )
  const terms = asked.length > 0 ? asked : sortTerms(settings.sort || settings.keys.join())
  // The key breaks ties, so that no row is on two pages.
  const order = [
    ...terms.map(({ name, isDescending }) => sql`${sql.id(name)} ${sql.raw(isDescending ? 'desc' : 'asc')} nulls last`),
    ...settings.keys.map((name) => sql.id(name)),
  ]
  const query = matching
    .select(table.selection)
    .orderBy(sql.join(order))
    .limit(settings.pageSize)
    .offset((page - 1) * settings.pageSize)
  const rows = total === 0 ? [] : await table.run(query, 'select')

  const sort = terms.map(({ name, isDescending }) => (isDescending ? `-${name}` : name)).join()
  const kept = new URLSearchParams(self.query as Record<string, string>)
  for (const name of [...RESERVED, ...(writtenTables(self).has(settings.table) ? settings.keys : [])]) kept.delete(name)
  for (const [name, values] of given ? [] : filters) {
    kept.delete(name)
    for (const value of values) kept.append(name, String(value))
  }
  if (q !== '') kept.set('q', q)
  if (asked.length > 0) kept.set('sort', sort)
  return { rows, total, page, pages, sort, ...linksOf(kept, page, pages, sort, sortable) }
}
