/** What `name.TYPE.psp` can be, and the Content-Type of each. */
export const CONTENT_TYPES = {
  html: 'text/html; charset=utf-8',
  xml: 'application/xml; charset=utf-8',
  svg: 'image/svg+xml; charset=utf-8',
  rss: 'application/rss+xml; charset=utf-8',
  atom: 'application/atom+xml; charset=utf-8',
  json: 'application/json; charset=utf-8',
  webmanifest: 'application/manifest+json; charset=utf-8',
  ics: 'text/calendar; charset=utf-8',
  csv: 'text/csv; charset=utf-8',
  txt: 'text/plain; charset=utf-8',
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
}

export type PageType = keyof typeof CONTENT_TYPES

/** The language that a page of this type is written in. */
export function syntaxOf(type: PageType) {
  if (type === 'svg' || type === 'rss' || type === 'atom') return 'xml'
  return type === 'webmanifest' ? 'json' : type
}

export const isTemplateFile = (file: string): boolean => /\.(?:psp|inc)$/i.test(file)

/** The type that a file's name gives it, if any. */
export function pageTypeOf(file: string): PageType | undefined {
  const type = /\.(\w+)\.(?:psp|inc)$/i.exec(file)?.[1].toLowerCase()
  return type !== undefined && Object.hasOwn(CONTENT_TYPES, type) ? (type as PageType) : undefined
}
