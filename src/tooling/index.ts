// What the commands need beyond the public API. The package does not export it.

// Lets a config file import `express-webdyne` from any folder.
import '../index.ts'

export { type CacheEntry, readCacheEntry } from '../cache/index.ts'
export type { Attribute, Interpolation, Tree, TreeNode, Value } from '../compiler/tree.ts'
export { MAX_SOURCE_BYTES } from '../diagnostics/limits.ts'
export { formatError, printError } from '../diagnostics/report.ts'
export { publicMessage } from '../diagnostics/run-errors.ts'
export { withLocation } from '../diagnostics/scripts.ts'
export { displayPath } from '../diagnostics/source.ts'
export { errorPage } from '../http/error-page.ts'
export { proxiedRequests } from '../http/express.ts'
export type { Settings } from '../options/index.ts'
export { realPathOf } from '../options/root.ts'
export { addressOf, isLocalAndUnproxied } from '../runtime/request/connection.ts'
export { VERSION } from '../version.ts'
export { CacheFiller, compileFile } from './compile.ts'
export { CONFIG_NAMES, type Config, findConfig, loadConfig } from './config.ts'
export { Linter } from './lint/index.ts'
export { isInside, kindOfPath, pagesIn, statsOf } from './paths.ts'
export { type Project, type ProjectCall, projectOf } from './project.ts'
export { openPage, openSite, type RunningSite } from './site.ts'
