import { WebDyneError } from '../../extension-api.ts'

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error
}

const unavailable = (code: string, reason: string, hint?: string, cause?: unknown) =>
  new WebDyneError(code, reason, { status: 503, hint, ...(cause === undefined ? {} : { cause }) })

export function storeFailed(error: unknown): WebDyneError {
  if (!(error instanceof WebDyneError)) {
    const reason = error instanceof Error ? error.message || error.name : String(error)
    return unavailable('session-store', `The session store failed: ${reason}`, undefined, error)
  }
  // A copy, since one failure may reach several requests, and each adds its own page's location.
  return error.status === 503 ? unavailable(error.code, error.reason, error.hint, error.cause) : error
}

/** Runs a call to the store, whose failure is a 503. */
export function withStore<T>(call: () => T): T {
  try {
    return call()
  } catch (error) {
    throw storeFailed(error)
  }
}

export const storeTooSlow = () => unavailable('session-store', 'The session store is not answering')

export const unknownFormat = (what: string, version: unknown) =>
  unavailable(
    'session-format',
    `${what} has format version ${JSON.stringify(version)}, which this release cannot read`,
    'Run the release that wrote it.',
  )

export const damagedSecret = (file: string) =>
  unavailable(
    'session-secret',
    `The session secret in \`${file}\` is damaged`,
    'Restore the file, or delete it, which logs everyone out.',
  )

export const damagedSession = (file: string) =>
  new WebDyneError('session-damaged', `The session in \`${file}\` is damaged, and counts as ended`)

export const usedTooEarly = () =>
  new WebDyneError('session-too-early', 'The session is used before `session()` has fetched it from the store', {
    hint: 'Put `session()` first in the `chain`.',
  })

export const tooLateForCookie = () =>
  new WebDyneError('session-too-late', 'A session cannot begin or get a new id once the headers have been sent', {
    hint: 'Call `login()` or `sessionId()` in `before`.',
  })

export const hostGaveNone = () =>
  unavailable(
    'session-store',
    "The host's session middleware gave this request no session",
    'express-session gives none while its store is disconnected.',
  )

export const tooLateForHost = () =>
  new WebDyneError('session-too-late', 'cookie-session cannot save a change once the headers have been sent', {
    hint: 'Change the session in `before`.',
  })

export const notJson = (key: string, cause?: unknown) =>
  new WebDyneError('bad-argument', `\`stateStore()\` cannot store \`${key}\` as JSON`, {
    hint: 'Store plain data: no function, promise, `Map`, `Set`, bigint or cycle.',
    cause,
  })

export const stateTooLarge = (limit: number) =>
  new WebDyneError('state-too-large', `The session's state would be over ${limit} characters of JSON`, {
    status: 413,
    hint: 'Keep large data in a database, and its key in the session.',
  })

export const flashTooLong = (limit: number) =>
  new WebDyneError('flash-too-long', `A flash message may have at most ${limit} characters`, { status: 413 })

export const passwordTooLong = (limit: number) =>
  new WebDyneError('password-too-long', `A password may have at most ${limit} characters`, { status: 400 })

export const tooManyHashes = () =>
  unavailable('too-many-hashes', 'Too many passwords are waiting to be hashed', 'In a script, await each in turn.')

export const badPasswordHash = (fault: string) =>
  new WebDyneError('bad-password-hash', `The hash given to \`verifyPassword()\` ${fault}`, {
    hint: 'The password comes first, then the stored `$scrypt$…` text.',
  })
