import { randomBytes } from 'node:crypto'
import { constants, copyFileSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { sign, unsign } from 'cookie-signature'
import { damagedSecret, unknownFormat } from './errors.ts'
import { codeOf, unlessMissing } from './file-lock.ts'

const SECRET_FORMAT = 1

function readSecret(file: string): string | undefined {
  let stored: { version?: unknown; secret?: unknown } | null
  try {
    stored = JSON.parse(readFileSync(file, 'utf8'))
  } catch (error) {
    if (error instanceof SyntaxError) throw damagedSecret(file)
    return unlessMissing(error)
  }
  if (stored?.version !== undefined && stored.version !== SECRET_FORMAT)
    throw unknownFormat(`\`${file}\``, stored.version)
  if (typeof stored?.secret !== 'string' || stored.secret === '') throw damagedSecret(file)
  return stored.secret
}

/** A link appears whole, and fails if the name is taken. So of processes that race, one wins and all read its secret. */
function createSecret(file: string): string {
  const draft = `${file}.${randomBytes(6).toString('hex')}`
  const text = `${JSON.stringify({ version: SECRET_FORMAT, secret: randomBytes(32).toString('base64url') })}\n`
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  try {
    writeFileSync(draft, text, { mode: 0o600, flush: true })
    try {
      linkSync(draft, file)
    } catch {
      // Some file systems have no links.
      copyFileSync(draft, file, constants.COPYFILE_EXCL)
    }
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  } finally {
    rmSync(draft, { force: true })
  }
  return readSecret(file) ?? createSecret(file)
}

/** Signs ids as express-session does, with the given secrets or the one in `dataDir`. */
export class Signer {
  readonly #file: string | undefined
  #secrets: readonly string[]

  constructor(given: readonly string[] | undefined, dataDir: string) {
    this.#file = given ? undefined : join(dataDir, 'session-secret')
    this.#secrets = given ?? []
  }

  sign(id: string): string {
    if (this.#file) this.#secrets = [readSecret(this.#file) ?? createSecret(this.#file)]
    return `s:${sign(id, this.#secrets[0])}`
  }

  /** The id in a cookie's value, if this site signed it. */
  verify(value: string): string | undefined {
    if (!value.startsWith('s:')) return undefined
    const id = this.#idIn(value)
    if (id !== undefined || !this.#file) return id
    // Another process may have made the secret since the last look.
    const secret = readSecret(this.#file)
    this.#secrets = secret === undefined ? [] : [secret]
    return this.#idIn(value)
  }

  #idIn(value: string): string | undefined {
    for (const secret of this.#secrets) {
      const id = unsign(value.slice('s:'.length), secret)
      if (id) return id
    }
    return undefined
  }
}
