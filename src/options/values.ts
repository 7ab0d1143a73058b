import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { invalidOption } from '../diagnostics/option-errors.ts'

/** Checks what was given and returns it in its settled form. `name` is what an error calls it. */
export type Reader<Value> = (value: unknown, name: string) => Value

/** Not a list, a Map, a promise or the like, whose entries `Object.entries` would miss. */
export const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]'

export const optional =
  <Value>(read: Reader<Value>): Reader<Value | undefined> =>
  (value, name) =>
    value === undefined ? undefined : read(value, name)

export const flag: Reader<boolean> = (value, name) => {
  if (typeof value !== 'boolean') throw invalidOption(name, '`true` or `false`', value)
  return value
}

export const text: Reader<string> = (value, name) => {
  if (typeof value !== 'string') throw invalidOption(name, 'a string', value)
  return value
}

export const count =
  (unit: string, least: number, most = Number.MAX_SAFE_INTEGER): Reader<number> =>
  (value, name) => {
    if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`
    throw invalidOption(name, `a whole number of ${unit}, ${range}`, value)
  }

export const absolutePath: Reader<string> = (value, name) => {
  if (value instanceof URL && value.protocol === 'file:') return resolve(fileURLToPath(value))
  if (typeof value !== 'string' || value === '' || value.includes('\0')) {
    throw invalidOption(name, "a folder's path", value)
  }
  return resolve(value.startsWith('file://') ? fileURLToPath(value) : value)
}

export function listOf<Item>(value: unknown, name: string, expected: string, read: Reader<Item>): Item[] {
  if (!Array.isArray(value)) throw invalidOption(name, expected, value)
  return Array.from(value, (item, index) => read(item, `${name}[${index}]`))
}
