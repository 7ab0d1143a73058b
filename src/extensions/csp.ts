import type { Extension } from '../extension-api.ts'
import { badArgument } from './errors.ts'

/** Sources by directive, as in `{ 'img-src': ["'self'", 'https:'] }`. `true` is a bare directive, and `false` or null none. */
export type CspDirectives = Readonly<Record<string, string | readonly string[] | boolean | null | undefined>>

declare module '../index.ts' {
  interface Page {
    /** With `csp()`: this response's nonce, for a script or a style that code builds. */
    readonly nonce: string
  }
}

/** It lacks `'strict-dynamic'`, under which htmx would run any script in a fragment, with a nonce or without. */
const DEFAULTS: CspDirectives = {
  'default-src': "'self'",
  'script-src': [],
  'style-src': "'self'",
  'img-src': "'self' data:",
  'worker-src': "'self'",
  'object-src': "'none'",
  'base-uri': "'self'",
  'form-action': "'self'",
  'frame-ancestors': "'self'",
}

const TAKES_NONCE = /^(?:script|style)-src(?:-elem)?$/
const SOURCE = /^[!-+\--:<-~]+$/
const UNQUOTED = /^(?:self|none|strict-dynamic|report-sample|(?:wasm-)?unsafe-[a-z]+|(?:nonce|sha\d+)-[^.]+)$/i
/** Stands for the nonce. No source can hold it. */
const NONCE = '\0'

function sourcesOf(name: string, given: unknown): string[] {
  const items = given === true ? [] : [given].flat()
  const wrong = (wanted: string, hint?: string) => badArgument(`The \`${name}\` of \`csp()\``, wanted, hint)
  if (!items.every((item) => typeof item === 'string')) throw wrong('text, a list of texts, or a boolean')
  const sources = items.flatMap((item) => item.split(/\s+/).filter(Boolean))
  for (const source of sources) {
    if (!SOURCE.test(source)) throw wrong('sources in ASCII, with no `;` or `,`')
    if (UNQUOTED.test(source)) throw wrong('sources with their keywords in quotes', `Write \`"'${source}'"\`.`)
  }
  // A nonce would turn either of these off.
  const isOwnRule =
    sources.includes("'none'") || (sources.includes("'unsafe-inline'") && !sources.includes("'strict-dynamic'"))
  return TAKES_NONCE.test(name) && !isOwnRule ? [...sources, `'nonce-${NONCE}'`] : sources
}

function policyOf(directives: CspDirectives): string {
  if (typeof directives !== 'object' || directives === null || Array.isArray(directives))
    throw badArgument('The argument of `csp()`', "an object, as in `csp({ 'img-src': 'https:' })`")
  const all = new Map(Object.entries(DEFAULTS))
  for (const [key, given] of Object.entries(directives)) {
    const name = key.replace(/(?<=[a-z])[A-Z]/g, '-$&').toLowerCase()
    if (!/^[a-z]+(?:-[a-z]+)+$|^(?:sandbox|webrtc)$/.test(name))
      throw badArgument(`The key \`${key}\` of \`csp()\``, "a directive's name, such as `img-src`")
    if (given === false || given === null) all.delete(name)
    else if (given !== undefined) all.set(name, given)
  }
  return [...all].map(([name, given]) => [name, ...sourcesOf(name, given)].join(' ')).join('; ')
}

/**
 * Sends a strict `Content-Security-Policy`, under which only the scripts and styles that the author wrote will run.
 * Each of the `directives` replaces the default of its name.
 *
 * @example chain: [csp({ 'img-src': ["'self'", 'https://images.example'] })]
 */
export function csp(directives: CspDirectives = {}): Extension {
  const pieces = policyOf(directives).split(NONCE)
  const policyFor = (nonce: string): string => pieces.join(nonce)
  return {
    name: 'csp',
    defaultMembers: {
      get nonce() {
        return this.context.nonce
      },
    },
    request(self, next) {
      self.context.setPolicy(policyFor)
      return next()
    },
  }
}
