import { performance } from 'node:perf_hooks'
import { LRUCache } from 'lru-cache'
import { type Dependency, hashFile } from '../loading/files.ts'
import type { Routes } from './routes.ts'
import { nameOf } from './segment.ts'
import { VENDOR_PREFIX } from './vendor.ts'

const MAX_FILES = 10_000
const VERSION_LENGTH = 16

/** Gives the file for a decoded path such as `form/field.css`, if it may be served. No part is empty, `.` or `..`. */
export type Locate = (path: string) => string | undefined

/** The `v` that `self.asset` puts in a URL's query. */
const versionIn = (url: string): string | undefined => /[?&]v=(\w+)$/.exec(url)?.[1]

/**
 * Versions files by their content, so that their URLs can be cached for good. A URL depends on nothing but the files, so
 * every process of a site knows it. Each `urlPath` is below the mount and encoded.
 */
export class Assets {
  readonly #routes: Routes
  readonly #checkInterval: number
  readonly #shared = new Map<string, Locate>()
  readonly #hashes = new LRUCache<string, { read: Dependency; checkedAt: number }>({ max: MAX_FILES })

  constructor(routes: Routes, checkInterval: number) {
    this.#routes = routes
    this.#checkInterval = checkInterval
  }

  /** Serves files from outside the public tree at `/_webdyne/NAME/PATH`. Call it when the site starts. */
  share(name: string, locate: Locate): void {
    this.#shared.set(name, locate)
  }

  /** The version of the public or shared file at that path, if there is one. */
  versionAt(urlPath: string): string | undefined {
    const route = urlPath.startsWith(VENDOR_PREFIX) ? undefined : this.#routes.find(urlPath)
    const file = route?.kind === 'asset' ? route.file : this.#locate(urlPath)
    return file && this.#versionOf(file, this.#checkInterval)
  }

  /** Whether the URL names the content that the file has at this moment. */
  isCurrent(file: string, url: string): boolean {
    const version = versionIn(url)
    return version !== undefined && version === this.#versionOf(file, 0)
  }

  /** A shared file is served only to those who know its version. */
  sharedFile(urlPath: string, url: string): string | undefined {
    const file = this.#locate(urlPath)
    return file && this.isCurrent(file, url) ? file : undefined
  }

  #locate(urlPath: string): string | undefined {
    if (!urlPath.startsWith(VENDOR_PREFIX)) return undefined
    const [name, ...parts] = urlPath.slice(VENDOR_PREFIX.length).split('/').map(nameOf)
    return name === undefined || parts.includes(undefined) ? undefined : this.#shared.get(name)?.(parts.join('/'))
  }

  #versionOf(file: string, maxAge: number): string | undefined {
    const now = performance.now()
    let known = this.#hashes.get(file)
    if (!known || now - known.checkedAt >= maxAge) {
      const read = known?.read.isFresh() ? known.read : hashFile(file)
      known = read && { read, checkedAt: now }
      this.#hashes.set(file, known)
    }
    return known?.read.hash.slice(0, VERSION_LENGTH)
  }
}
