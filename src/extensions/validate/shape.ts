/*
 * A form sends only text by name. It does not say which fields are lists, objects or numbers, and Standard Schema has
 * no way to ask. So Zod's and Valibot's schemas are read here, and others are known only by their issues.
 */

/** What a schema takes at one place. */
export interface Shape {
  /** `any` is not known, and `nested` is an object or a list, whichever the fields' names spell. */
  kind: 'single' | 'list' | 'tuple' | 'object' | 'nested' | 'any'
  isOptional: boolean
  /** Whether it is a number or a date, for which a blank field means no value. */
  dropsBlank: boolean
  /** The fields that an object declares. */
  names: readonly string[]
  child(key: string): Shape
}

export const ANY: Shape = { kind: 'any', isOptional: true, dropsBlank: false, names: [], child: () => ANY }

/** A Valibot schema or action, or the definition of a Zod schema. Where there are two names, Zod's is first. */
type Definition = { type?: string; format?: string; transform?: unknown; operation?: unknown; getter?(): unknown } & {
  [Inner in
    | 'in'
    | 'out'
    | 'innerType'
    | 'wrapped'
    | 'left'
    | 'right'
    | 'element'
    | 'item'
    | 'valueType'
    | 'value']?: object
} & { [List in 'options' | 'pipe' | 'items']?: object[] } & { [Fields in 'shape' | 'entries']?: Record<string, object> }

const KINDS: Array<[Shape['kind'], RegExp]> = [
  ['single', /^(?:string|number|int|bigint|boolean|date|enum|picklist|literal)$/],
  ['list', /^array$/],
  ['tuple', /tuple/],
  ['object', /object|^record$/],
]
const OPTIONAL = /^(?:optional|exact_optional|nullish|undefinedable|default|prefault)$/
const NUMBER_OR_DATE = /^(?:(?:to_)?(?:number|int|bigint|date)|datetime|iso_(?:date|date_time|timestamp))$/

function definitionOf(schema: unknown): Definition {
  const { _zod, _def } = Object(schema)
  if (_zod || !_def?.typeName) return _zod?.def ?? Object(schema)
  // Zod 3, whose refinements and transforms are wrappers.
  const type = _def.typeName.slice('Zod'.length).toLowerCase()
  const inner = _def.effect?.type === 'preprocess' ? undefined : (_def.schema ?? _def.innerType)
  return {
    ..._def,
    type,
    shape: _def.shape?.(),
    element: _def.type,
    innerType: inner,
    transform: _def.effect?.transform,
  }
}

const innerOf = (def: Definition): unknown =>
  def.in ?? def.innerType ?? def.wrapped ?? (def.getter?.length === 0 ? def.getter() : undefined)

/**
 * A later stage of a pipe counts too, as in `z.string().transform(Number)`. One that is optional does not: the stage
 * before it must be handling blanks.
 */
function isNumberOrDate(schema: unknown): boolean {
  const def = definitionOf(schema)
  if (
    (def.transform ?? def.operation) === Number ||
    [def.type, def.format].some((name) => NUMBER_OR_DATE.test(`${name}`))
  )
    return true
  return [def.in, def.out, ...(Array.isArray(def.pipe) ? def.pipe : [])].some((stage) => stage && isNumberOrDate(stage))
}

type Alternative = { def: Definition; isOptional: boolean; dropsBlank: boolean }

/** Takes off wrappers, and splits unions and intersections. */
function alternativesOf(schema: unknown, isOptional = false, dropsBlank = false): Alternative[] {
  const def = definitionOf(schema)
  const found = {
    def,
    isOptional: isOptional || OPTIONAL.test(`${def.type}`),
    dropsBlank: dropsBlank || isNumberOrDate(schema),
  }
  const parts = /union|variant|intersect/.test(`${def.type}`) ? (def.options ?? [def.left, def.right]) : [innerOf(def)]
  if (!parts[0]) return def.type === 'null' || def.type === 'undefined' ? [] : [found]
  return parts.flatMap((part) => alternativesOf(part, found.isOptional, found.dropsBlank))
}

const fieldsOf = (def: Definition): Record<string, object> => def.shape ?? def.entries ?? {}

const childOf = (def: Definition, key: string): unknown =>
  Object.hasOwn(fieldsOf(def), key)
    ? fieldsOf(def)[key]
    : (def.items?.[Number(key)] ?? def.element ?? def.item ?? def.valueType ?? def.value)

/** What all these schemas agree on. Each place is read when it is asked for, since a schema may contain itself. */
export function shapeOf(schemas: readonly unknown[]): Shape {
  const all = schemas.filter(Boolean).flatMap((schema) => alternativesOf(schema))
  if (all.length === 0) return ANY
  const children = new Map<string, Shape>()
  return {
    kind: KINDS.find(([, types]) => all.every(({ def }) => types.test(`${def.type}`)))?.[0] ?? 'any',
    isOptional: !schemas.every(Boolean) || all.some(({ isOptional }) => isOptional),
    dropsBlank: all.every(({ dropsBlank }) => dropsBlank),
    names: all.flatMap(({ def }) => Object.keys(fieldsOf(def))),
    child(key) {
      if (!children.has(key)) children.set(key, shapeOf(all.map(({ def }) => childOf(def, key))))
      return children.get(key) as Shape
    },
  }
}
