import type { Options, UploadLimits } from './types.ts'

/** The file extensions that are served by default. Data files (`json`, `csv`, `xml`) are often private, so are not. */
export const DEFAULT_ASSETS: readonly string[] = Object.freeze([
  ...['css', 'js', 'mjs', 'wasm'],
  ...['apng', 'avif', 'bmp', 'gif', 'ico', 'jpeg', 'jpg', 'png', 'svg', 'webp'],
  ...['eot', 'otf', 'ttf', 'woff', 'woff2'],
  ...['aac', 'flac', 'm4a', 'm4v', 'mov', 'mp3', 'mp4', 'oga', 'ogg', 'ogv', 'opus', 'vtt', 'wav', 'webm'],
  ...['htm', 'html', 'pdf', 'txt', 'webmanifest'],
])

export const DEFAULT_UPLOADS: UploadLimits = { maxFileSize: 10 * 1024 * 1024, maxFiles: 10 }

/** All but `lib`, which follows the root. */
export const defaultOptions = (isProduction: boolean): Options => ({
  root: 'pages',
  dataDir: '.webdyne',
  cacheMax: 1000,
  startupCacheFlush: false,
  checkInterval: isProduction ? 1000 : 0,
  documentDefault: ['index.psp', 'app.psp'],
  assets: true,
  chain: [],
  strictVars: true,
  storeComments: false,
  delayedBlockRender: true,
  dumpFlag: false,
  dtd: '<!DOCTYPE html>',
  htmlParam: { lang: 'en' },
  startHtml: {},
  headInsert: '',
  headers: {},
  noCache: true,
  jsonCanonical: true,
  jsonPretty: false,
  htmxForce: false,
  errorShow: isProduction ? false : 'local',
  trustedOrigins: [],
  forwardedPrefix: false,
  postMax: 512 * 1024,
  uploads: false,
  timeout: 30_000,
})
