import { toText } from '../../html/values.ts'

const DIRECTIVE = /%([-+ 0]*)(\d{1,3})?(?:\.(\d{1,2}))?(?:ll?)?([%sdiufeEgxXobc])/g
const RADIXES: Record<string, number> = { x: 16, X: 16, o: 8, b: 2 }

function digits(kind: string, value: unknown, precision: number | undefined): string {
  if (kind === 'f') return Number(value).toFixed(precision ?? 6)
  if (kind === 'e' || kind === 'E')
    return Number(value)
      .toExponential(precision ?? 6)
      .replace(/e([+-])(\d)$/, 'e$10$2')
  if (kind === 'g') return String(Number(Number(value).toPrecision(Math.max(1, precision ?? 6))))
  const whole = (typeof value === 'bigint' ? value : Math.trunc(Number(value)) || 0).toString(RADIXES[kind] ?? 10)
  return whole.replace(/\w+/, (found) => found.padStart(precision ?? 0, '0'))
}

/** C's format directives, with flags, width and precision. */
export function sprintf(format: string, values: unknown[]): string {
  let next = 0
  return format.replace(DIRECTIVE, (_, flags: string, width = '0', places: string | undefined, kind: string) => {
    if (kind === '%') return '%'
    const value = values[next++]
    const precision = places === undefined ? undefined : Number(places)
    let text: string
    if (kind === 's') text = toText(value).slice(0, precision)
    else if (kind === 'c') text = String.fromCodePoint(Number(value))
    else {
      text = digits(kind, value ?? 0, precision)
      const sign = text.startsWith('-') ? '-' : (/\+/.exec(flags) ?? / /.exec(flags) ?? [''])[0]
      const zeros = flags.includes('0') && !flags.includes('-') ? Number(width) - sign.length : 0
      text = sign + text.replace(/^-/, '').padStart(zeros, '0')
      if (kind === 'X' || kind === 'E') text = text.toUpperCase()
    }
    return flags.includes('-') ? text.padEnd(Number(width)) : text.padStart(Number(width))
  })
}
