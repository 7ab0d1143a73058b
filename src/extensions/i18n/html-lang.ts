/** What may come before `<html>`: white space, a comment, a doctype or an XML declaration. */
const PREAMBLE = /\s+|<!--[\s\S]*?-->|<[!?][^>]*>/y
const HTML_TAG = /<html(?=[\s/>])/iy
const ATTRIBUTE = /[\s/]*([^\s/>][^\s/>=]*)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?/y

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index
  return pattern.exec(text)
}

/** Sets `lang` on the `<html>` that opens the markup. Gives nothing if there is none, or it has that value. */
export function withLang(markup: string, language: string): string | undefined {
  let start = 0
  while (matchAt(PREAMBLE, markup, start)) start = PREAMBLE.lastIndex
  if (!matchAt(HTML_TAG, markup, start)) return undefined
  const afterName = HTML_TAG.lastIndex
  const replace = (from: number, to: number) => `${markup.slice(0, from)} lang="${language}"${markup.slice(to)}`
  for (let found = matchAt(ATTRIBUTE, markup, afterName); found; found = ATTRIBUTE.exec(markup)) {
    const [, name, double, single, bare] = found
    if (name.toLowerCase() !== 'lang') continue
    return (double ?? single ?? bare) === language ? undefined : replace(found.index, ATTRIBUTE.lastIndex)
  }
  return replace(afterName, afterName)
}
