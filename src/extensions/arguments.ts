import { badArgument, unknownOption } from './errors.ts'

export function assertFunction(value: unknown, extension: string, example: string): void {
  if (typeof value !== 'function')
    throw badArgument(`The argument of \`${extension}()\``, `a function, as in \`${extension}(${example})\``)
}

export function assertOptions(value: unknown, extension: string, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || value instanceof URL)
    throw badArgument(`The argument of \`${extension}()\``, `an object, as in \`${extension}({ ${known[0]}: … })\``)
  const unknown = Object.keys(value).find((name) => !known.includes(name))
  if (unknown !== undefined) throw unknownOption(extension, unknown, known)
}

export const isPositive = (value: unknown): value is number => Number.isFinite(value) && (value as number) > 0
