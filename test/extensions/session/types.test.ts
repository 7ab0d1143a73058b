import { spawnSync } from 'node:child_process'
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../support/folder.ts'

const PROJECT = join(import.meta.dirname, '../../..')

const CONSUMER = `
import { RedisStore } from 'connect-redis'
import { MemoryStore } from 'express-session'
import { defineConfig, type Extension, filter, guard, type Page, session } from 'express-webdyne'

declare module 'express-webdyne' {
  interface Page { theme(): string }
}

const theme: Extension<Pick<Page, 'theme'>> = { name: 'theme', members: { theme() { return this.user() ?? 'light' } } }

export function before(self: Page): Array<string | undefined> {
  self.login('ada')
  self.state_store({ cart: [1] })
  self.state_delete('cart')
  const cart: number[] | undefined = self.stateFetch<number[]>('cart')
  const all: Record<string, unknown> = self.state_fetch()
  // @ts-expect-error
  self.login()
  // @ts-expect-error
  const user: string = self.user()
  return [self.sessionId(), self.session_id(), self.user(), self.theme()]
}

export default defineConfig({
  chain: [
    session({ store: new RedisStore({ client: {} }) }),
    session({ store: new MemoryStore() }),
    theme,
    guard((self) => self.user() !== undefined),
    filter((html, self) => html + self.theme()),
    // @ts-expect-error
    session({ maxAge: '1h' }),
  ],
})
`

test("a project that installs the package sees the session's members, and can add its own", () => {
  const compilerOptions = { module: 'nodenext', strict: true, noEmit: true, skipLibCheck: true, types: [] }
  const { root, path } = folderWith({ 'site.mts': CONSUMER, 'tsconfig.json': JSON.stringify({ compilerOptions }) })
  mkdirSync(path('node_modules'))
  symlinkSync(PROJECT, path('node_modules/express-webdyne'))
  for (const name of ['connect-redis', '@types'])
    symlinkSync(join(PROJECT, 'node_modules', name), path(`node_modules/${name}`))
  const { stdout, status } = spawnSync(join(PROJECT, 'node_modules/.bin/tsc'), ['-p', root], { encoding: 'utf8' })
  expect([stdout, status]).toEqual(['', 0])
})
