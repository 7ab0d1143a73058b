import { badVerdict } from './errors.ts'

/** A fault that a schema found. */
export interface Issue {
  readonly message: string
  readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }> | undefined
}

export type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** What is needed of a Standard Schema (standardschema.dev), such as Zod's and Valibot's. */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>
  }
}

export const isSchema = (value: unknown): value is Schema => typeof Object(value)['~standard']?.validate === 'function'

export const keysOf = ({ path }: Issue): string[] =>
  Array.from(path ?? [], (step) => String(typeof step === 'object' ? step.key : step))

export async function check<Output>(schema: Schema<Output>, data: unknown): Promise<Verdict<Output>> {
  const verdict = await schema['~standard'].validate(data)
  const isSound = Object(verdict) === verdict && (verdict.issues ? Array.isArray(verdict.issues) : 'value' in verdict)
  if (!isSound) throw badVerdict()
  return verdict
}
