import { WebDyneError } from './error.ts'
import { displayPath } from './source.ts'

const describeCause = (cause: unknown): string =>
  cause instanceof Error ? (cause as NodeJS.ErrnoException).code || cause.message || cause.name : String(cause)

export const unsafeCache = (path: string, fault: 'another user owns it' | 'other users can write to it') =>
  new WebDyneError('unsafe-cache', `\`${displayPath(path)}\` is not used as a cache, because ${fault}`, {
    hint: 'Cache entries hold code that gets run. Give `cacheDir` a folder that this user owns, with mode 700.',
  })

export const damagedCacheEntry = (file: string, fault: string) =>
  new WebDyneError('damaged-cache-entry', `\`${displayPath(file)}\` is not a usable cache entry: ${fault}`, {
    hint: 'An entry is safe to delete, and is made again when it is needed.',
  })

export const unreadableCache = (path: string, cause: unknown) =>
  new WebDyneError('unreadable-cache', `Cannot read the cache at \`${displayPath(path)}\` (${describeCause(cause)})`, {
    hint: 'Check the path and its permissions.',
    cause,
  })

export const unwritableCache = (path: string, cause: unknown) =>
  new WebDyneError('unwritable-cache', `Cannot write the cache at \`${displayPath(path)}\` (${describeCause(cause)})`, {
    hint: 'Pages are cached in memory meanwhile. Check the permissions and free space of `cacheDir`.',
    cause,
  })

export const cacheStoreFailed = (cause: unknown) =>
  new WebDyneError('cache-store-failed', `The \`cacheStore\` failed (${describeCause(cause)})`, {
    hint: 'Pages are served without it meanwhile. Check that its server is up and takes writes.',
    cause,
  })

export const cacheStoreTooSlow = (milliseconds: number) =>
  new WebDyneError('cache-store-failed', `The \`cacheStore\` did not answer within ${milliseconds} ms`, {
    hint: 'Pages are served without it meanwhile. Check that its server is up and can be reached.',
  })

export const damagedStoreEntry = (key: string, fault: string) =>
  new WebDyneError('damaged-cache-entry', `\`${key}\` in the \`cacheStore\` is not a usable entry: ${fault}`, {
    hint: 'It is made again. The store must give back the strings that it was given.',
  })

export const outputTooLarge = (path: string, limit: number) =>
  new WebDyneError(
    'output-too-large',
    `The static output of ${JSON.stringify(path)} is over ${limit / 2 ** 20} MiB, so it is rendered on each request`,
    { hint: 'Split the page, or write it to a file and serve that.' },
  )
