import {
  invalidOption,
  invalidSecretOption,
  reservedHeader,
  sourceAsAsset,
  unknownOption,
} from '../diagnostics/option-errors.ts'
import { http } from '../node-http.ts'
import { readChain } from './chain.ts'
import { DEFAULT_ASSETS, DEFAULT_UPLOADS } from './defaults.ts'
import type { KeyvLike, Options, Settings } from './types.ts'
import { absolutePath, count, flag, isRecord, listOf, optional, type Reader, text } from './values.ts'

const SOURCE_TYPES = new Set(['psp', 'inc', 'ts', 'mts', 'cts', 'tsx'])
/** A timer set for longer fires at once. */
const MAX_DELAY_MS = 2 ** 31 - 1
/** The cache sets room aside for all its entries at start. */
const MAX_CACHED_PAGES = 1_000_000

const assetType: Reader<string> = (value, name) => {
  const type = /^\.?([\w+-]+)$/.exec(text(value, name))?.[1].toLowerCase()
  if (!type) throw invalidOption(name, 'a file extension, such as `css`', value)
  if (SOURCE_TYPES.has(type)) throw sourceAsAsset('assets', type)
  return type
}

const assets: Reader<Set<string>> = (value, name) => {
  if (typeof value === 'boolean') return new Set(value ? DEFAULT_ASSETS : [])
  return new Set(listOf(value, name, 'a list of file extensions, or `false`', assetType))
}

const documentName: Reader<string> = (value, name) => {
  if (typeof value === 'string' && /^[^_./\\][^/\\]*\.\w+$/.test(value)) return value.normalize()
  throw invalidOption(name, "a public file's name, such as `index.psp`", value)
}

const documentDefault: Reader<string[]> = (value, name) =>
  typeof value === 'string' ? [documentName(value, name)] : listOf(value, name, 'a list of file names', documentName)

function textByName(value: unknown, name: string, expected: string): Record<string, string> {
  if (!isRecord(value)) throw invalidOption(name, expected, value)
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, text(item, `${name}.${key}`)]))
}

function attributes<T>(read: Reader<T>): Reader<Record<string, T>> {
  return (value, name) => {
    if (!isRecord(value)) throw invalidOption(name, 'an object of attributes', value)
    const bad = Object.keys(value).find((key) => !/^[^\s"'<>/=\p{Cc}]+$/u.test(key))
    if (bad !== undefined) throw invalidOption(name, 'keyed by attribute names', bad)
    const given = Object.entries(value).filter(([, item]) => item !== undefined)
    return Object.fromEntries(given.map(([key, item]) => [key, read(item, `${name}.${key}`)]))
  }
}

const defaultAttribute: Reader<Settings['startHtml'][string]> = (value, name) => {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value
  const expected = 'a string, a number, a boolean, or a list or an object of strings'
  return Array.isArray(value) ? listOf(value, name, expected, text) : textByName(value, name, expected)
}

function passes(validate: () => void): boolean {
  try {
    validate()
    return true
  } catch {
    return false
  }
}

const headers: Reader<Record<string, string>> = (value, name) => {
  const all = textByName(value, name, 'an object of headers')
  for (const [key, item] of Object.entries(all)) {
    if (!passes(() => http.validateHeaderName(key))) throw invalidOption(name, 'keyed by header names', key)
    if (/^(?:content-length|content-encoding|transfer-encoding)$/i.test(key)) throw reservedHeader(name, key)
    if (!passes(() => http.validateHeaderValue(key, item))) {
      throw invalidSecretOption(`${name}.${key}`, 'one line of Latin-1 text')
    }
  }
  return all
}

/** As a browser spells it in `Origin`. */
const origin: Reader<string> = (value, name) => {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined
  const bare = url?.host && !url.host.includes('*') && `${url.protocol}//${url.host}`
  if (bare && (url.href === bare || url.href === `${bare}/`)) return bare
  throw invalidOption(name, 'an origin, such as `https://example.com`', value, 'It has no path and no wildcard.')
}

const uploads: Reader<Settings['uploads']> = (value, name) => {
  if (typeof value === 'boolean') return value && { ...DEFAULT_UPLOADS }
  if (!isRecord(value)) throw invalidOption(name, '`true`, `false` or `{ maxFileSize, maxFiles }`', value)
  const { maxFileSize = DEFAULT_UPLOADS.maxFileSize, maxFiles = DEFAULT_UPLOADS.maxFiles, ...others } = value
  const [unknown] = Object.keys(others)
  if (unknown !== undefined) throw unknownOption(`${name}.${unknown}`, [`${name}.maxFileSize`, `${name}.maxFiles`])
  return {
    maxFileSize: count('bytes', 1)(maxFileSize, `${name}.maxFileSize`),
    maxFiles: count('files', 1)(maxFiles, `${name}.maxFiles`),
  }
}

const cacheStore: Reader<KeyvLike> = (value, name) => {
  if (['get', 'set', 'delete'].every((method) => typeof Object(value)[method] === 'function')) return value as KeyvLike
  throw invalidSecretOption(name, 'a Keyv store, with `get`, `set` and `delete`', 'For Redis: `new KeyvRedis(url)`.')
}

const broker: Reader<Settings['broker']> = (value, name) => {
  if (typeof Object(value).connect === 'function' && !('on' in Object(value))) return value as Settings['broker']
  throw invalidSecretOption(name, '`redisBroker({ url })` or `postgresBroker({ url })`')
}

const errorShow: Reader<Settings['errorShow']> = (value, name) => {
  if (typeof value === 'boolean' || value === 'local') return value
  throw invalidOption(name, "`true`, `false` or `'local'`", value)
}

const onError: Reader<Settings['onError']> = (value, name) => {
  if (typeof value !== 'function') throw invalidOption(name, 'a function', value)
  return value as Settings['onError']
}

const components: Reader<Settings['components']> = (value, name) => {
  if (!isRecord(value)) throw invalidOption(name, "an object such as `{ ui: '_ui' }`", value)
  const entries = Object.entries(value).map(([prefix, folder]) => {
    if (!/^[a-z][a-z\d_-]*$/i.test(prefix)) throw invalidOption(name, 'keyed by prefixes such as `ui`', prefix)
    const path = absolutePath(folder, `${name}.${prefix}`)
    return [prefix.toLowerCase(), typeof folder === 'string' && !folder.startsWith('file://') ? folder : path]
  })
  return Object.fromEntries(entries)
}

export const READERS: { [Name in keyof Options]-?: Reader<Settings[Name]> } = {
  root: absolutePath,
  lib: absolutePath,
  dataDir: absolutePath,
  cacheDir: optional(absolutePath),
  cacheMax: count('pages', 1, MAX_CACHED_PAGES),
  cacheStore: optional(cacheStore),
  broker: optional(broker),
  startupCacheFlush: flag,
  checkInterval: (value, name) => (value === Infinity ? value : count('milliseconds', 0)(value, name)),
  documentDefault,
  assets,
  chain: readChain,
  components: optional(components),
  strictVars: flag,
  storeComments: flag,
  delayedBlockRender: flag,
  dumpFlag: flag,
  dtd: text,
  htmlParam: attributes(text),
  startHtml: attributes(defaultAttribute),
  headInsert: text,
  headers,
  noCache: flag,
  jsonCanonical: flag,
  jsonPretty: flag,
  htmxForce: flag,
  errorShow,
  onError: optional(onError),
  trustedOrigins: (value, name) => new Set(listOf(value, name, 'a list of origins', origin)),
  forwardedPrefix: flag,
  postMax: count('bytes', 0),
  uploads,
  timeout: count('milliseconds', 1, MAX_DELAY_MS),
}
