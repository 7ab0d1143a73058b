import type { Issue } from './schema.ts'

/*
 * A form does not say which of its fields are lists: one ticked box looks like a text field, and none like no field.
 * Standard Schema has no way to ask. So Zod 4 and Valibot schemas are read, and others are known by their issues.
 */

/** A Valibot schema, or the definition of a Zod one. */
interface Definition {
  type?: string
  _zod?: { def: Definition }
  /** What a pipe takes. */
  in?: Definition
  innerType?: Definition
  wrapped?: Definition
  shape?: Record<string, Definition>
  entries?: Record<string, Definition>
}

export type Kind = 'list' | 'optional-list' | 'single'

const SINGLE = /^(?:string|number|bigint|boolean|date|enum|picklist|literal)$/
const OPTIONAL = /^(?:optional|exact_optional|nullish|default|prefault)$/

function unwrap(schema: Definition, isOptional = false): { core: Definition; isOptional: boolean } {
  const core = schema._zod?.def ?? schema
  const inner = core.in ?? core.innerType ?? core.wrapped
  const isWrapper = typeof inner === 'object' && inner !== null
  return isWrapper ? unwrap(inner, isOptional || OPTIONAL.test(String(core.type))) : { core, isOptional }
}

/** What an object schema takes for each field, as far as can be seen. */
export function kindsOf(schema: object): Map<string, Kind> {
  const { shape, entries } = unwrap(schema).core
  const kinds = new Map<string, Kind>()
  for (const [name, field] of Object.entries(shape ?? entries ?? {})) {
    const { core, isOptional } = unwrap(Object(field))
    if (core.type === 'array') kinds.set(name, isOptional ? 'optional-list' : 'list')
    else if (SINGLE.test(String(core.type))) kinds.set(name, 'single')
  }
  return kinds
}

type VendorIssue = Issue & { expected?: unknown; code?: unknown; kind?: unknown }

export const asksForList = (issue: VendorIssue): boolean =>
  /array/i.test(String('expected' in issue ? issue.expected : issue.message))

/** Whether the value was of the wrong type altogether, unlike a list that is too long. */
export const isWrongType = ({ code, kind }: VendorIssue): boolean =>
  kind === 'schema' || /^invalid_(?:type|value|enum_value|literal)$/.test(String(code))
