import type { Extension, Page } from '../../extension-api.ts'
import { noLanguages, unknownOption } from './errors.ts'
import { suffixOf, translationOf } from './file-names.ts'
import { withLang } from './html-lang.ts'
import { Languages } from './languages.ts'

declare module '../../index.ts' {
  interface Page {
    /** The request's language, spelt as in `languages`. Needs `i18n()`. */
    readonly language: string
  }
}

export interface I18nOptions {
  /** Tags such as `en` and `pt-BR`. The first is the default. */
  languages: readonly string[]
}

/**
 * Lets `about.de.psp` stand in for `about.psp`, and likewise includes and layouts, by the `lang` cookie and then
 * `Accept-Language`.
 *
 * @example webdyne({ chain: [i18n({ languages: ['en', 'de'] })] })
 */
export function i18n(options: I18nOptions): Extension {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) throw noLanguages()
  for (const name of Object.keys(options)) if (name !== 'languages') throw unknownOption(name)
  const languages = new Languages(options.languages)
  const chosen = (self: Page) => self.context.state.get(languages) as string | undefined

  function choose(self: Page, canSetHeaders = true): string {
    const { context } = self
    const language =
      languages.named(suffixOf(self.filename())) ??
      languages.named(self.cookies.lang) ??
      languages.preferredBy(context.requestHeader('accept-language'))
    context.state.set(languages, language)
    context.vary('Accept-Language', 'Cookie')
    if (canSetHeaders) self.header('Content-Language', language)
    return language
  }

  // `chooseFile` asks first. A `request` hook would make every request async, miss the error pages of outer guards,
  // and run for guarded assets.
  const languageOf = (self: Page): string => chosen(self) ?? choose(self)

  return {
    name: 'i18n',
    single: true,
    members: {
      get language(): string {
        const self = this as Page
        return chosen(self) ?? choose(self, !self.res.headersSent)
      },
    },
    chooseFile: (file, self, exists) => translationOf(file, languageOf(self), exists),
    cacheKey: languageOf,
    filter: (html, self) => withLang(html, languageOf(self)),
  }
}
