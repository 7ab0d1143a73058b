import { conflict, type FailureKind, refused, unreachable, unusableValue } from '../errors.ts'

const FAILURE_KINDS: Record<string, FailureKind | undefined> = {
  23505: 'unique',
  '23P01': 'unique',
  23503: 'foreign-key',
  23001: 'foreign-key',
  23502: 'not-null',
  23514: 'check',
}

export const cannotConnect = (cause: unknown) => unreachable('the PostgreSQL server', cause)

/** Whether the connection is gone. An error with no severity comes from the socket, not from the server. */
export function isLost(error: unknown): boolean {
  const { code = '', severity } = error as Record<string, string | undefined>
  return !severity || /^(?:08(?!P01)|57P)/.test(code)
}

/** By SQLSTATE. */
export function translateError(error: unknown): Error {
  const { code = '', where = '' } = error as Record<string, string | undefined>
  if (isLost(error)) return cannotConnect(error)
  if (code.startsWith('40')) return conflict(error)
  if (!code.startsWith('22')) return refused(FAILURE_KINDS[code] ?? 'failed', error)
  // The context names the parameter that could not be read as its type. 2201W and 2201X are a negative limit or offset.
  const isBoundValue = /\$\d+/.test(where) || /^2201[WX]$/.test(code)
  return isBoundValue ? unusableValue('a value of that type', error) : refused('data', error)
}
