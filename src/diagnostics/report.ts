import type { WebDyneError } from './error.ts'
import { type ExcerptLine, excerptAt } from './excerpt.ts'
import { describeLocation } from './source.ts'

/** What the terminal and the browser both show of an error. */
export interface Report {
  code: string
  reason: string
  hint: string | undefined
  place: string | undefined
  excerpt: ExcerptLine[]
  trail: readonly string[]
  /** The stack's frames in the site's own code. */
  frames: string[]
}

const PACKAGE_FOLDER = new URL('..', import.meta.url)
const isSiteFrame = (frame: string): boolean =>
  /:\d+:\d+\)?$/.test(frame) &&
  !/(?:^|[ (])node:|node_modules/.test(frame) &&
  !frame.includes(PACKAGE_FOLDER.pathname) &&
  !frame.includes(decodeURIComponent(PACKAGE_FOLDER.pathname))

export function reportOf(error: WebDyneError): Report {
  const { code, reason, hint, location, trail } = error
  // Runaway recursion repeats a few frames.
  const frames = [...new Set(error.frames.filter(isSiteFrame))]
  const addsNothing = location && frames.length === 1 && frames[0].includes(describeLocation(location))
  return {
    code,
    reason,
    hint,
    place: location && describeLocation(location),
    excerpt: location ? excerptAt(location) : [],
    trail,
    frames: addsNothing ? [] : frames,
  }
}

const STYLES = { error: '1;31', strong: '1', dim: '2', hint: '36' }

/** A visitor's text can end up in a message, and must not drive the terminal or forge a line of the log. */
const printable = (text: string): string =>
  text.replaceAll('\n', '\n    ').replace(/[^\P{Cc}\t\n]/gu, (char) => `\\x${char.charCodeAt(0).toString(16)}`)

/** The error as a terminal shows it: code, place, excerpt with a caret, and the likely fix. */
export function formatError(error: WebDyneError, { colour = false } = {}): string {
  const paint = (style: keyof typeof STYLES, text: string): string =>
    colour ? `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m` : printable(text)
  const { code, reason, hint, place, excerpt, trail, frames } = reportOf(error)
  const width = String(excerpt.at(-1)?.number ?? '').length
  const gutter = (label: number | string): string => paint('dim', `  ${String(label).padStart(width)} |`)

  const lines = [`${paint('error', `error[${code}]`)}: ${paint('strong', reason)}`]
  if (place) lines.push(`  ${printable(place)}`)
  for (const { number, text, caretIndent } of excerpt) {
    lines.push(`${gutter(number)} ${printable(text)}`.trimEnd())
    if (caretIndent !== undefined) lines.push(`${gutter('')} ${caretIndent}${paint('error', '^')}`)
  }
  if (hint) lines.push(`  ${paint('hint', hint)}`)
  for (const step of [...trail, ...frames.map((frame) => `at ${frame}`)]) lines.push(`  ${paint('dim', step)}`)
  return lines.join('\n')
}

export function printError(error: WebDyneError): void {
  console.error(formatError(error, { colour: process.stderr.isTTY && process.stderr.hasColors() }))
}

const REPEAT_MS = 10_000

/** How often each error has come again since it was last printed. */
const repeats = new Map<string, { count: number }>()

/** The default of `onError`. An overload or an outage fails many requests alike, so repeats of a 503 are only counted. */
export function logError(error: WebDyneError): void {
  const key = `${error.code} ${error.message}`
  const seen = error.status === 503 ? repeats.get(key) : undefined
  if (seen) return void seen.count++
  printError(error)
  if (error.status !== 503) return
  const tally = { count: 0 }
  repeats.set(key, tally)
  const timer = setInterval(() => {
    if (tally.count > 0) console.error(`error[${error.code}]: ${tally.count} more in ${REPEAT_MS / 1000} seconds`)
    else if (repeats.delete(key)) clearInterval(timer)
    tally.count = 0
  }, REPEAT_MS).unref()
}
