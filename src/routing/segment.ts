const NOT_PLAIN = /[^\x20-\x24\x26-\x5b\x5d-\x7e]/
const FORBIDDEN = /[\\\p{Cc}]/u
const LEAVES_FOLDER = /^$|^\/|(?:^|\/)\.\.?(?:\/|$)/

/** Whether the text, joined to a folder as a path, names something inside that folder. */
export const staysInFolder = (text: string): boolean => !LEAVES_FOLDER.test(text)

/** One segment of a URL path, decoded and with accents composed. `%2F` gives a slash. Undefined if it is unsafe in a path. */
export function nameOf(segment: string): string | undefined {
  let name = segment
  if (NOT_PLAIN.test(segment)) {
    try {
      name = decodeURIComponent(segment).normalize()
    } catch {
      return undefined
    }
    if (FORBIDDEN.test(name)) return undefined
  }
  return staysInFolder(name) ? name : undefined
}
