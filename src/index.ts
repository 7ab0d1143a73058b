import * as self from './index.ts'
import { provideModule } from './loading/modules/index.ts'

export type { Tree } from './compiler/tree.ts'
export * from './extension-api.ts'
export { cacheHandler } from './extensions/cache-handler.ts'
export { type CspDirectives, csp } from './extensions/csp.ts'
export { filter } from './extensions/filter.ts'
export { guard } from './extensions/guard.ts'
export { type SessionOptions, type SessionStore, session } from './extensions/session/index.ts'
export { hashPassword, verifyPassword } from './extensions/session/passwords.ts'
export { type StaticPagesOptions, staticPages } from './extensions/static-pages.ts'
export { template } from './extensions/template.ts'
export { type Middleware, webdyne } from './http/middleware.ts'
export { compile, engine, type RenderOptions, renderFile, renderString } from './http/standalone.ts'
export { DEFAULT_ASSETS, defineConfig, type KeyvLike, type Options } from './options/index.ts'
export { loadConfig } from './tooling/config.ts'

// A page that imports the package gets this very copy, wherever the site's folder is.
provideModule('express-webdyne', self)
provideModule('express-webdyne/sql', () => import('./extensions/sql/index.ts'))
provideModule('express-webdyne/redis', () => import('./extensions/redis/index.ts'))
provideModule('express-webdyne/validate', () => import('./extensions/validate/index.ts'))
provideModule('express-webdyne/i18n', () => import('./extensions/i18n/index.ts'))
provideModule('express-webdyne/workers', () => import('./extensions/workers/index.ts'))
