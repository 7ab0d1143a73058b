import { randomBytes } from 'node:crypto'
import { constants, copyFileSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { unescape as decode } from 'node:querystring'
import { sign, unsign } from 'cookie-signature'
import { LRUCache } from 'lru-cache'
import { codeOf, damagedSecret, unknownFormat, unlessMissing } from './errors.ts'

const SECRET_FORMAT = 1
const MAX_VERIFIED = 2000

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

/** Creating a hard link is atomic, and fails if the name is taken. So racing processes all end up with one secret. */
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
  /** Ids by the cookie's value, which saves computing a signature on each request. */
  readonly #verified = new LRUCache<string, string>({ maxSize: MAX_VERIFIED, sizeCalculation: () => 1 })
  #secrets: readonly string[]

  constructor(given: readonly string[] | undefined, dataDir: string) {
    this.#file = given ? undefined : join(dataDir, 'session-secret')
    this.#secrets = given ?? []
  }

  sign(id: string): string {
    if (this.#file) this.#use(readSecret(this.#file) ?? createSecret(this.#file))
    return `s:${sign(id, this.#secrets[0])}`
  }

  /** The id in a cookie's value, as it was sent, if this site signed it. */
  verify(value: string): string | undefined {
    const id = this.#verified.get(value) ?? this.#unsign(value)
    if (id !== undefined || !this.#file || !/^s(?::|%3a)/i.test(value)) return id
    // Another process may have made the secret since it was last read.
    this.#use(readSecret(this.#file))
    return this.#unsign(value)
  }

  #unsign(value: string): string | undefined {
    const text = decode(value)
    const id = text.startsWith('s:') && this.#secrets.map((secret) => unsign(text.slice(2), secret)).find(Boolean)
    // Copied, since a slice of the `Cookie` header would keep all of it in memory.
    return id ? this.#verified.set(structuredClone(value), structuredClone(id)).peek(value) : undefined
  }

  #use(secret: string | undefined): void {
    if (secret === this.#secrets[0]) return
    this.#secrets = secret === undefined ? [] : [secret]
    this.#verified.clear()
  }
}
