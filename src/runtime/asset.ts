import { dirname, join, relative, sep } from 'node:path'
import { missingAsset } from '../diagnostics/load-errors.ts'
import { badArgument } from '../diagnostics/run-errors.ts'
import { neighboursOf } from '../loading/files.ts'
import type { Context } from './context.ts'
import { percentDecode } from './request/fields.ts'
import type { Scope } from './scope.ts'

const ORIGIN = 'http://site.invalid'

/** The URL of a public or shared file, with the mount path and the version. `urlPath` is below the mount, and encoded. */
export function assetUrl({ site, base, dependencies }: Context, urlPath: string, query = ''): string {
  const version = site.assets.versionAt(urlPath)
  if (version === undefined) {
    const path = percentDecode(urlPath)
    throw missingAsset(path, neighboursOf(join(site.info.root, path)))
  }
  dependencies?.libraries.set(urlPath, version)
  return `${base}${urlPath}${query === '' ? '?' : `${query}&`}v=${version}`
}

/** `self.asset`. A relative path starts at the file that gives it, as that of an include does. */
export function asset({ ctx, file }: Scope, path: unknown): string {
  if (typeof path === 'string' && /^(?:\/\w[\w.-]*)+$/.test(path)) return assetUrl(ctx, path)
  const names = relative(ctx.site.info.root, dirname(file.template.source.file)).split(sep).filter(Boolean)
  const folder = `${[ORIGIN, ...names.map(encodeURIComponent)].join('/')}/`
  const url = typeof path === 'string' ? URL.parse(path.replace(/%(?![\da-f]{2})/gi, '%25'), folder) : null
  if (url?.origin !== ORIGIN) throw badArgument('The argument of `asset()`', 'a path in the root, such as `/app.css`')
  return assetUrl(ctx, url.pathname, url.search) + url.hash
}
