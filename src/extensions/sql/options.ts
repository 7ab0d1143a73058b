import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Dialect } from './drivers/driver.ts'
import { badOption, unknownOption } from './errors.ts'
import type { SqlOptions } from './types.ts'

export const MEMORY = ':memory:'

const OPTIONS = ['url', 'migrations', 'setup', 'driver']

export const isPostgres = (url: string): boolean => /^postgres(?:ql)?:\/\//i.test(url)

/** Options with no relative path in them. `url` is a connection string, an absolute path or `MEMORY`. */
export interface SqlSettings extends SqlOptions {
  url?: string | undefined
  migrations?: string | undefined
}

export function checkNames(owner: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) if (!known.includes(name)) throw unknownOption(owner, name, known)
}

function resolveUrl(owner: string, url: unknown): string {
  const text = url instanceof URL ? url.href : typeof url === 'string' ? url : ''
  if (isPostgres(text)) return text
  if (/^file:\/\//i.test(text)) return fileURLToPath(text)
  const path = text.replace(/^file:/i, '')
  // The message never quotes the URL, which may hold a password.
  if (path.trim() === '' || /^[a-z][a-z\d+.-]+:/i.test(path))
    throw badOption(owner, 'url', 'a path, a `file:` URL, `:memory:` or `postgres://…`')
  return path === MEMORY ? path : resolve(path)
}

function resolveFolder(owner: string, folder: unknown): string {
  const text = folder instanceof URL ? folder.href : folder
  if (typeof text !== 'string' || text === '') throw badOption(owner, 'migrations', 'the path of a folder')
  return text.startsWith('file:') ? fileURLToPath(text) : resolve(text)
}

/** `owner` is the function that was given them. */
export function resolveSqlOptions(owner: string, options: SqlOptions): SqlSettings {
  if (typeof options !== 'object' || options === null || options instanceof URL)
    throw badOption(owner, 'options', 'an object, such as `{ url }`')
  checkNames(owner, options, OPTIONS)
  const { url, migrations, setup, driver } = options
  if (setup !== undefined && typeof setup !== 'function') throw badOption(owner, 'setup', 'a function')
  if (![undefined, 'node:sqlite', 'libsql'].includes(driver))
    throw badOption(owner, 'driver', '`node:sqlite` or `libsql`')
  return {
    url: url === undefined ? undefined : resolveUrl(owner, url),
    migrations: migrations === undefined ? undefined : resolveFolder(owner, migrations),
    setup,
    driver,
  }
}

export const addressOf = ({ url }: SqlSettings, dataDir: string): string => url ?? join(dataDir, 'site.sqlite')

export const dialectOf = (address: string): Dialect => (isPostgres(address) ? 'postgres' : 'sqlite')
