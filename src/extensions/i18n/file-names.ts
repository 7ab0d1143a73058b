/** The end of a name, with a page's type if it has one. A language goes before it: `feed.de.xml.psp`. */
const ENDING = /(?:\.(?:html|xml|svg|json|csv|txt|js|css)\.(?:psp|inc)|\.[^./\\]*)?$/i

function split(file: string): [stem: string, ending: string] {
  const at = file.search(ENDING)
  return [file.slice(0, at), file.slice(at)]
}

/** What stands where a language would: `de` for `about.de.psp`. */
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
