import { pageTypeOf } from '../../html/page-types.ts'

/** Splits a name where a language goes, which is before a page's type: `feed.de.xml.psp`. */
function split(file: string): [stem: string, ending: string] {
  const at = file.search(pageTypeOf(file) ? /\.\w+\.\w+$/ : /(?:\.[^./\\]*)?$/)
  return [file.slice(0, at), file.slice(at)]
}

/** The part of a file's name that may be a language: `de` for `about.de.psp`. */
export const suffixOf = (file: string): string | undefined => /\.([\w-]+)$/.exec(split(file)[0])?.[1]

/** The file for a language if there is one, trying `pt` after `pt-BR`. */
export function translationOf(file: string, language: string, exists: (file: string) => boolean): string | undefined {
  const [stem, ending] = split(file)
  for (let end = language.length; end > 0; end = language.lastIndexOf('-', end - 1)) {
    const candidate = `${stem}.${language.slice(0, end)}${ending}`
    if (exists(candidate)) return candidate
  }
  return undefined
}
