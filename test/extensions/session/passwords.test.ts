import { scrypt, scryptSync } from 'node:crypto'
import { expect, test, vi } from 'vitest'
import { hashPassword, verifyPassword } from '../../../src/extensions/session/passwords.ts'

vi.mock('node:crypto', async (original) => {
  const crypto = await original()
  return { ...crypto, scrypt: vi.fn(crypto.scrypt) }
})

const base64 = (bytes) => Buffer.from(bytes).toString('base64').replaceAll('=', '')
const KEY = base64(scryptSync('word', 'salt', 32, { N: 16, r: 2, p: 3 }))
const hashWith = (cost) => `$scrypt$${cost}$${base64('salt')}$${KEY}`
const CHEAP = hashWith('ln=4,r=2,p=3')

test('a hash is a PHC string, and verifies however the accents were typed', { timeout: 60_000 }, async () => {
  const hash = await hashPassword('blåbær')
  expect(hash).toMatch(/^\$scrypt\$ln=17,r=8,p=1\$[\w+/]{22}\$[\w+/]{43}$/)
  expect(await verifyPassword('blåbær'.normalize('NFD'), hash)).toBe(true)
})

test('a hash is checked with its own parameters', async () => {
  const results = await Promise.all(['word', 'Word', '', undefined].map((word) => verifyPassword(word, CHEAP)))
  expect(results).toEqual([true, false, false, false])
})

test.for([undefined, null, ''])('no hash (%j) costs a whole hash, and gives false', async (hash) => {
  scrypt.mockImplementationOnce((...args) => args.at(-1)(null, Buffer.alloc(32)))
  expect(await verifyPassword('word', hash)).toBe(false)
  expect(scrypt.mock.lastCall[3]).toMatchObject({ N: 2 ** 17, r: 8, p: 1 })
})

test.for([
  ...['ln=30,r=8,p=1', 'ln=17,r=99,p=1', 'ln=17,r=8,p=99', 'ln=0,r=8,p=1', 'ln=16,r=1,p=1'].map(hashWith),
  '$scrypt$ln=4,r=2,p=3$c2FsdA$',
  CHEAP.slice(0, -30),
  '$2b$10$N9qo8uLOickgx2ZMRZoMye',
  'word',
])('the hash %s is refused', async (hash) => {
  await expect(verifyPassword('word', hash)).rejects.toMatchObject({ code: 'bad-password-hash' })
})

test('a password that is too long, or no text, is refused', async () => {
  const long = 'x'.repeat(1025)
  await expect(hashPassword(long)).rejects.toMatchObject({ status: 400 })
  await expect(verifyPassword(long, CHEAP)).rejects.toMatchObject({ status: 400 })
  await expect(hashPassword(undefined)).rejects.toMatchObject({ code: 'bad-argument' })
})

test("a flood takes at most half of libuv's threads, and past the queue is refused", async () => {
  scrypt.mockClear()
  const flood = Array.from({ length: 100 }, () => verifyPassword('word', CHEAP).catch(({ status }) => status))
  const running = scrypt.mock.calls.length
  expect([1, 2]).toContain(running)
  expect(await Promise.all(flood)).toEqual(flood.map((_, index) => (index < running + 64 ? true : 503)))
  expect(await verifyPassword('word', CHEAP)).toBe(true)
})
