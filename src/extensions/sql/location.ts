import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Dialect } from './drivers/driver.ts'
import { badOption } from './errors.ts'

export const MEMORY = ':memory:'

export interface Location {
  dialect: Dialect
  /** A connection string, an absolute path or `MEMORY`. */
  address: string
}

/** It never quotes the URL, which may hold a password. */
const badUrl = () => badOption('sql', 'url', 'a path, a `file:` URL, `:memory:` or `postgres://…`')

/** Undefined stands for the site's default. */
export function locationOf(url: unknown): Location | undefined {
  if (url === undefined) return undefined
  const text = url instanceof URL ? url.href : url
  if (typeof text !== 'string' || text.trim() === '') throw badUrl()
  if (/^postgres(?:ql)?:\/\//i.test(text)) return { dialect: 'postgres', address: text }
  if (text === MEMORY || text === `file:${MEMORY}`) return { dialect: 'sqlite', address: MEMORY }
  if (/^file:\/\//i.test(text)) return { dialect: 'sqlite', address: fileURLToPath(text) }
  const path = text.replace(/^file:/i, '')
  if (path === '' || /^[a-z][a-z\d+.-]+:/i.test(path)) throw badUrl()
  return { dialect: 'sqlite', address: resolve(path) }
}

export const defaultLocation = (dataDir: string): Location => ({
  dialect: 'sqlite',
  address: join(dataDir, 'site.sqlite'),
})
