import { attributeText, findAttribute, StartTagReader } from '../../html/start-tag.ts'

/** What may come before `<html>`: white space, a comment, a doctype or an XML declaration. */
const PREAMBLE = /\s+|<!--[\s\S]*?-->|<[!?][^>]*>/y

/** Sets `lang` on the `<html>` that opens the markup. Gives nothing if there is none, or it has that value. */
export function withLang(markup: string, language: string): string | undefined {
  let start = 0
  for (PREAMBLE.lastIndex = 0; PREAMBLE.test(markup); ) start = PREAMBLE.lastIndex
  if (markup.slice(start, start + '<html'.length).toLowerCase() !== '<html') return undefined
  const tag = new StartTagReader(markup).read(start)
  if (tag.name !== 'html' || attributeText(markup, tag, 'lang') === language) return undefined
  const old = findAttribute(tag, 'lang')
  const before = old ? markup.slice(0, old.start) : `${markup.slice(0, tag.nameEnd)} `
  return `${before}lang="${language}"${markup.slice(old?.end ?? tag.nameEnd)}`
}
