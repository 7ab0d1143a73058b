const NOT_PLAIN = /[^\x20-\x24\x26-\x5b\x5d-\x7e]/
const FORBIDDEN = /[/\\\p{Cc}]/u

/** One part of a URL path, decoded and with accents composed. Nothing if it could be read as more or less than one. */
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
  return name === '' || name === '.' || name === '..' ? undefined : name
}
