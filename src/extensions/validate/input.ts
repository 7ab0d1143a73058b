import type { Page } from '../../extension-api.ts'
import { isRecord } from '../../options/values.ts'
import { formPathOf, keysOfName, nest } from './nest.ts'
import { check, type Issue, keysOf, type Schema, type Verdict } from './schema.ts'
import { ANY, type Shape, shapeOf } from './shape.ts'

type Fields = Record<string, unknown>
type Sent = Map<string, readonly unknown[]>

/** A JSON body's fields keep their types. None hides what `params` shows, which a guard may have checked. */
function jsonFields({ body, params, form }: Page): Fields {
  const fields = Object.entries(isRecord(body) ? body : {})
  return Object.fromEntries(fields.filter(([name]) => params[name] === form[name] && name !== '__proto__'))
}

/** The other parameters. What code has written to `params`, or deleted from it, counts. */
function textFields({ params, context }: Page, json: Fields, declared: readonly string[]): Sent {
  const all = context.fields()
  const sent: Sent = new Map([...all].filter(([, values]) => values.length === 0))
  for (const name of [...Object.keys(params), ...declared.filter((each) => each.endsWith(']') && each in params)]) {
    const values = all.get(name)
    const isAsSent = values && (values.length === 0 || values.at(-1) === params[name])
    if (!Object.hasOwn(json, name)) sent.set(name, isAsSent ? values : [params[name]])
  }
  return sent
}

/** What an issue tells of a field that could not be read from the schema. */
function shapeFrom(issue: Issue & Fields, value: unknown, hasNestedNames: boolean): Shape | undefined {
  const { code, kind, expected = issue.message } = issue
  if (value === undefined && hasNestedNames) return { ...ANY, kind: 'nested' }
  if (!Array.isArray(value))
    return /array/i.test(String(expected)) ? { ...ANY, kind: 'list', isOptional: false } : undefined
  const isWrongType = kind === 'schema' || /^invalid_(?:type|value|enum_value|literal)$/.test(String(code))
  return isWrongType && value.length > 1 ? { ...ANY, kind: 'single' } : undefined
}

/** The shape with what the issues add to it, if they add anything. */
function revised(shape: Shape, issues: readonly Issue[], input: Fields, sent: Sent): Shape | undefined {
  const parents = new Set([...sent.keys()].filter((name) => /[.[]/.test(name)).map((name) => keysOfName(name)[0]))
  const learnt = new Map<string, Shape>()
  for (const issue of issues) {
    const [name, ...deeper] = keysOf(issue)
    if (name === undefined || deeper.length > 0 || shape.child(name).kind !== 'any') continue
    const found = shapeFrom(issue as Issue & Fields, input[name], parents.has(name))
    if (found) learnt.set(name, found)
  }
  if (learnt.size === 0) return undefined
  return { ...shape, names: [...shape.names, ...learnt.keys()], child: (key) => learnt.get(key) ?? shape.child(key) }
}

/** Checks the request's parameters, or a JSON body that is no object as it is. Issues have their fields' paths. */
export async function checkRequest<Output>(self: Page, schema: Schema<Output>): Promise<Verdict<Output>> {
  const { body } = self
  if (body !== undefined && !isRecord(body)) return check(schema, body)
  const shape = shapeOf([schema])
  const json = jsonFields(self)
  const sent = textFields(self, json, shape.names)
  const inputFor = (wanted: Shape) => Object.assign(nest(sent, wanted, body === undefined), json)
  let input = inputFor(shape)
  let verdict = await check(schema, input)
  const ofText = verdict.issues?.filter((issue) => body === undefined || sent.has(keysOf(issue)[0]))
  const better = ofText && revised(shape, ofText, input, sent)
  if (better) {
    input = inputFor(better)
    verdict = await check(schema, input)
  }
  if (!verdict.issues) return verdict
  return { issues: verdict.issues.map((issue) => ({ message: issue.message, path: formPathOf(input, keysOf(issue)) })) }
}
