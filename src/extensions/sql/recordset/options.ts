import { badOption } from '../errors.ts'
import { checkNames } from '../options.ts'
import { checkPageSize } from '../paging.ts'
import type { RecordsetOptions, Row } from '../types.ts'

export interface Settings {
  table: string
  keys: readonly string[]
  fields: readonly string[]
  /** The fields and the read-only columns. */
  listed: readonly string[]
  /** The keys and the listed columns. */
  shown: readonly string[]
  search: readonly string[] | undefined
  checkboxes: readonly string[] | undefined
  where: Row
  sort: string
  pageSize: number
}

const OPTIONS = ['key', 'fields', 'readOnly', 'search', 'checkboxes', 'where', 'sort', 'pageSize']
const NAMES = 'a list of column names'

const wrong = (name: string, expected: string) => badOption('recordset', name, expected)

function namesOf(option: string, value: unknown): string[] {
  if (!Array.isArray(value) || !value.every((name) => typeof name === 'string')) throw wrong(option, NAMES)
  return value
}

export const sortTerms = (sort: string): Array<{ name: string; isDescending: boolean }> =>
  sort
    .split(',')
    .map((term) => term.trim())
    .filter((term) => term !== '')
    .map((term) => ({ name: term.replace(/^-/, ''), isDescending: term.startsWith('-') }))

export function settingsOf(table: string, options: RecordsetOptions): Settings {
  if (typeof table !== 'string' || table === '') throw wrong('table', "a table's name")
  if (typeof options !== 'object' || options === null) throw wrong('fields', NAMES)
  checkNames('recordset', options, OPTIONS)
  const { key = 'id', readOnly = [], where = {}, sort = '' } = options
  const keys = namesOf('key', typeof key === 'string' ? [key] : key)
  if (keys.length === 0) throw wrong('key', 'at least one column')
  const fields = namesOf('fields', options.fields)
  const listed = [...new Set([...fields, ...namesOf('readOnly', readOnly)])]
  const shown = [...new Set([...keys, ...listed])]
  const search = options.search && namesOf('search', options.search)
  const checkboxes = options.checkboxes && namesOf('checkboxes', options.checkboxes)
  if (checkboxes?.some((name) => !fields.includes(name))) throw wrong('checkboxes', 'among its `fields`')
  // An undefined owner is most likely a visitor who has not logged in.
  if (typeof where !== 'object' || where === null || Object.values(where).includes(undefined))
    throw wrong('where', 'an object with no undefined value')
  if (typeof sort !== 'string') throw wrong('sort', 'text, such as `-price,name`')
  const pageSize = checkPageSize('recordset', options.pageSize)
  const writable = fields.filter((name) => !readOnly.includes(name))
  return { table, keys, fields: writable, listed, shown, search, checkboxes, where, sort, pageSize }
}
