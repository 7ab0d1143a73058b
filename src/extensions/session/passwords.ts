import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { badArgument } from '../errors.ts'
import { badPasswordHash, passwordTooLong, tooManyHashes } from './errors.ts'

/** scrypt's parameters, by their names in a PHC string. `ln` is log2 of N. */
interface Cost {
  ln: number
  r: number
  p: number
}

/** OWASP's recommendation. It takes 128 MiB. */
const COST: Cost = { ln: 17, r: 8, p: 1 }
const SALT_BYTES = 16
const KEY_BYTES = 32
const MAX_PASSWORD_LENGTH = 1024
const MAX_WAITING = 64
const PHC = /^\$scrypt\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([A-Za-z\d+/]{2,128})\$([A-Za-z\d+/]{22,128})$/

const memoryOf = ({ ln, r }: Cost): number => 128 * 2 ** ln * r

/** A stored hash may ask for twice our memory, and four times our work. scrypt itself needs `ln < 16r`. */
const isAffordable = (cost: Cost): boolean =>
  memoryOf(cost) <= 2 * memoryOf(COST) && memoryOf(cost) * cost.p <= 4 * memoryOf(COST) && cost.ln < 16 * cost.r

/** Leaves a core to the pages, and half of libuv's threads to files, DNS and compression. */
function maxRunning(): number {
  const threads = Number(process.env.UV_THREADPOOL_SIZE) || 4
  return Math.max(1, Math.min(availableParallelism() - 1, Math.floor(threads / 2), 4))
}

let running = 0
const waiting: Array<() => void> = []

async function derive(password: string, salt: Buffer, length: number, cost: Cost): Promise<Buffer> {
  if (password.length > MAX_PASSWORD_LENGTH) throw passwordTooLong(MAX_PASSWORD_LENGTH)
  if (running < maxRunning()) running++
  else if (waiting.length < MAX_WAITING) await new Promise<void>((start) => waiting.push(start))
  else throw tooManyHashes()
  try {
    const options = { N: 2 ** cost.ln, r: cost.r, p: cost.p, maxmem: 3 * memoryOf(COST) }
    // Keyboards differ in whether they send `å` as one character or two.
    const text = password.normalize('NFC')
    return await new Promise((resolve, reject) =>
      scrypt(text, salt, length, options, (error, key) => (error ? reject(error) : resolve(key))),
    )
  } finally {
    const next = waiting.shift()
    if (next) next()
    else running--
  }
}

const base64 = (bytes: Buffer): string => bytes.toString('base64').replaceAll('=', '')

/** Returns a salted scrypt hash to store, as a PHC string: `$scrypt$ln=17,r=8,p=1$SALT$KEY`. */
export async function hashPassword(password: string): Promise<string> {
  if (typeof password !== 'string') throw badArgument('The argument of `hashPassword()`', 'text')
  const salt = randomBytes(SALT_BYTES)
  const key = await derive(password, salt, KEY_BYTES, COST)
  return `$scrypt$ln=${COST.ln},r=${COST.r},p=${COST.p}$${base64(salt)}$${base64(key)}`
}

/**
 * Whether the hash is of this password. With no hash it takes as long and gives false, so the time does not tell
 * which accounts exist.
 *
 * @example if (await verifyPassword(self.form.password, account?.hash)) self.login(account.id)
 */
export async function verifyPassword(password: string | undefined, hash: string | null | undefined): Promise<boolean> {
  if (typeof password !== 'string') return false
  if (!hash) return hashPassword(password).then(() => false)
  const [, ln, r, p, salt, key] = PHC.exec(hash) ?? []
  if (!key) throw badPasswordHash('is not one that `hashPassword()` makes')
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) }
  if (!isAffordable(cost)) throw badPasswordHash(`has parameters past the limits: ln=${ln}, r=${r}, p=${p}`)
  const expected = Buffer.from(key, 'base64')
  return timingSafeEqual(await derive(password, Buffer.from(salt, 'base64'), expected.length, cost), expected)
}
