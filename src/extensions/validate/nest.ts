import { fieldTooDeep, unnumberedRows } from './errors.ts'
import type { Shape } from './shape.ts'

const MAX_DEPTH = 32

/** A form's field. It has no values if the visitor cleared it. */
interface Field {
  /** The part of the name's path that is still to be followed. */
  keys: readonly string[]
  values: readonly unknown[]
}

/** Splits `ship.town`, `rows[0][sku]` and `rows[0].sku`. A last `[]` is left out. Any other name is one key. */
export function keysOfName(name: string): string[] {
  const keys: string[] = []
  let length = 0
  for (const [whole, plain, bracketed] of name.matchAll(/(?:^|(?<!^)\.)([^.[\]]+)|(?<!^)\[([^[\]]*)\]/gy)) {
    keys.push(plain ?? bracketed)
    length += whole.length
  }
  if (name === '' || length < name.length) return [name]
  return keys.at(-1) === '' ? keys.slice(0, -1) : keys
}

/** A form's rows may be numbered with gaps, which a list cannot have. These are the form's keys for each list. */
const formKeys = new WeakMap<unknown[], string[]>()

/** Turns a path in the nested value back into the path of the form's field. */
export function formPathOf(value: unknown, path: readonly string[]): string[] {
  let parent = value
  return path.map((key) => {
    const formKey = Array.isArray(parent) ? formKeys.get(parent)?.[Number(key)] : undefined
    parent = Object(parent)[key]
    return formKey ?? key
  })
}

function byFirstKey(fields: readonly Field[]): Map<string, Field[]> {
  const groups = new Map<string, Field[]>()
  for (const field of fields) {
    const [key, ...keys] = field.keys
    if (key !== undefined && !groups.get(key)?.push({ ...field, keys })) groups.set(key, [{ ...field, keys }])
  }
  return groups
}

const isIndex = (key: string): boolean => /^\d+$/.test(key)

function objectOf(shape: Shape, groups: Map<string, Field[]>, isForm: boolean): Record<string, unknown> {
  const object = Object.create(null)
  for (const key of new Set([...groups.keys(), ...(isForm ? shape.names : [])])) {
    const value = valueFor(shape.child(key), groups.get(key) ?? [], isForm)
    // A schema that copies unknown fields would give its output a visitor's prototype.
    if (value !== undefined && key !== '__proto__') object[key] = value
  }
  return object
}

function listOf(shape: Shape, own: readonly Field[], groups: Map<string, Field[]>, isForm: boolean): unknown[] {
  const repeated = own.flatMap((field) => field.values.map((value) => [{ ...field, values: [value] }]))
  const rows = [...repeated.map((fields, index) => [String(index), fields] as const), ...groups]
  if (rows.every(([key]) => isIndex(key))) rows.sort(([a], [b]) => Number(a) - Number(b))
  const items = rows
    .map(([key, fields]) => ({ key, value: valueFor(shape.child(shape.kind === 'tuple' ? key : '0'), fields, isForm) }))
    .filter(({ value }) => value !== undefined || shape.kind === 'tuple')
  const list = items.map(({ value }) => value)
  formKeys.set(
    list,
    items.map(({ key }) => key),
  )
  return list
}

function valueFor(shape: Shape, fields: readonly Field[], isForm: boolean): unknown {
  if (fields.length === 0 && shape.isOptional) return undefined
  const own = fields.filter(({ keys }) => keys.length === 0)
  const values = own.flatMap((field) => field.values)
  const groups = byFirstKey(fields)
  const { kind } = shape
  const isSpelt = kind === 'nested' || (kind === 'any' && groups.size > 0)
  if (kind === 'list' || kind === 'tuple' || (isSpelt && [...groups.keys()].every(isIndex)))
    return listOf(shape, own, groups, isForm)
  if (isSpelt || (kind === 'object' && values.length === 0)) return objectOf(shape, groups, isForm)
  if (kind === 'any' && values.length > 1) return values
  return shape.dropsBlank && String(values.at(-1)).trim() === '' ? undefined : values.at(-1)
}

/**
 * Builds the object that the schema asks for. Other names stay flat. A form sends nothing for an empty list, so with
 * `isForm` the lists and objects that the schema requires are always there.
 */
export function nest(sent: ReadonlyMap<string, readonly unknown[]>, shape: Shape, isForm: boolean) {
  const fields = Array.from(sent, ([name, values]): Field => {
    const keys = keysOfName(name)
    const isFlat = shape.names.includes(name) || /single|any/.test(shape.child(keys[0]).kind)
    if (isFlat) return { keys: [name], values }
    if (keys.length > MAX_DEPTH) throw fieldTooDeep(name, MAX_DEPTH)
    if (keys.includes('', 1)) throw unnumberedRows(name)
    return { keys, values }
  })
  return objectOf(shape, byFirstKey(fields), isForm)
}
