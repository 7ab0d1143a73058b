import type { Page } from '../../extension-api.ts'
import { badVerdict } from './errors.ts'
import { asksForList, isWrongType, kindsOf } from './lists.ts'
import { type Issue, keysOf, type Schema, type Verdict } from './schema.ts'

type Fields = Record<string, unknown>

const isRecord = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** All values of a parameter, from the source that wins in `params`: the route, else the body, else the query. */
function valuesOf(self: Page, name: string, inQuery: number): unknown[] {
  const last = self.params[name]
  if (last !== (self.form[name] ?? self.query[name]) || self.filename().includes(`[${name}]`)) return [last]
  return name in self.form ? self.multiParam(name).slice(inQuery) : self.multiParam(name).slice(0, inQuery)
}

/** A JSON body's fields keep their types. None hides what `params` shows, which a guard may have checked. */
function jsonFields({ body, params, form }: Page): Fields {
  const fields = Object.entries(isRecord(body) ? body : {})
  return Object.fromEntries(fields.filter(([name]) => params[name] === form[name]))
}

function inputOf(self: Page, schema: Schema, json: Fields): Fields {
  const kinds = kindsOf(schema)
  const inQuery = new Map<string, number>()
  for (const [name] of new URLSearchParams(/\?.*/s.exec(self.req.url)?.[0]))
    inQuery.set(name, (inQuery.get(name) ?? 0) + 1)
  const input: Fields = Object.create(null)
  if (self.body === undefined) for (const [name, kind] of kinds) if (kind === 'list') input[name] = []
  for (const [name, last] of Object.entries(self.params)) {
    const kind = kinds.get(name)
    const values = valuesOf(self, name, inQuery.get(name) ?? 0)
    input[name] = (kind ? kind !== 'single' : values.length > 1) ? values : last
  }
  Object.assign(input, json)
  // A schema that copies unknown fields would give its output a visitor's prototype.
  Reflect.deleteProperty(input, '__proto__')
  return input
}

/** The fields that the schema wants in their other form: as a list, or as the last value alone. */
function reshaped(input: Fields, issues: readonly Issue[], isText: (name: string) => boolean): Fields | undefined {
  let changes: Fields | undefined
  for (const issue of issues) {
    const [name, ...deeper] = keysOf(issue)
    if (name === undefined || deeper.length > 0 || !isText(name)) continue
    const value = input[name]
    if (!(Array.isArray(value) ? value.length > 1 && isWrongType(issue) : asksForList(issue))) continue
    changes ??= Object.create(null) as Fields
    changes[name] = Array.isArray(value) ? value.at(-1) : value === undefined ? [] : [value]
  }
  return changes
}

export async function check<Output>(schema: Schema<Output>, data: unknown): Promise<Verdict<Output>> {
  const verdict = await schema['~standard'].validate(data)
  const isSound = Object(verdict) === verdict && (verdict.issues ? Array.isArray(verdict.issues) : 'value' in verdict)
  if (!isSound) throw badVerdict()
  return verdict
}

/** Checks the request's parameters, or a JSON body that is no object as it is. */
export async function checkRequest<Output>(self: Page, schema: Schema<Output>): Promise<Verdict<Output>> {
  const { body } = self
  if (body !== undefined && !isRecord(body)) return check(schema, body)
  const json = jsonFields(self)
  const input = inputOf(self, schema, json)
  const verdict = await check(schema, input)
  const isText = (name: string) => body === undefined || (name in input && !Object.hasOwn(json, name))
  const changes = verdict.issues && reshaped(input, verdict.issues, isText)
  return changes ? check(schema, Object.assign(Object.create(null), input, changes)) : verdict
}
