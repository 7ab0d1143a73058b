import { quoteName, VALUE } from '../tokens.ts'

/** A piece of SQL, with `VALUE` in its text for each of its values. */
export class Fragment {
  readonly text: string
  readonly values: readonly unknown[]

  constructor(text: string, values: readonly unknown[] = []) {
    this.text = text
    this.values = values
  }
}

/** A fragment among the parts is SQL. Anything else is a value to bind. */
export function sql(literals: readonly string[], ...parts: unknown[]): Fragment {
  const fragments = parts.map((part) => (part instanceof Fragment ? part : new Fragment(VALUE, [part])))
  return new Fragment(
    literals.map((literal, at) => literal + (fragments[at]?.text ?? '')).join(''),
    fragments.flatMap(({ values }) => values),
  )
}

export const join = (parts: readonly unknown[], separator = ', '): Fragment =>
  sql(['', ...parts.slice(1).map(() => separator)], ...parts)

export const id = (name: string): Fragment => new Fragment(quoteName(name))
