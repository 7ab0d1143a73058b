import { STATUS_CODES } from 'node:http'
import { WebDyneError } from './error.ts'
import { MAX_INCLUDE_DEPTH, MAX_PARAMETERS } from './limits.ts'
import type { Spot } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

function guessOrList(name: string, known: string[], what: string): string | undefined {
  const list = known.length > 0 ? `Known ${what}: ${listNames(known)}.` : undefined
  return [didYouMean(name, known), list].filter(Boolean).join(' ') || undefined
}

export const unknownVariable = (name: string, known: string[], advice?: string) =>
  new WebDyneError('unknown-variable', `The variable \`${name}\` was never supplied`, {
    hint: advice ?? didYouMean(name, known) ?? 'Return it from `load` or a handler, or pass it to `render`.',
  })

export const unknownField = (owner: string, name: string, known: string[]) =>
  new WebDyneError('unknown-variable', `The variable \`${owner}.${name}\` was never supplied`, {
    hint: didYouMean(name, known) ?? `If the field is optional, write \`<? vars.${owner}.${name} ?>\`.`,
  })

export const unknownHandler = (name: string, known: string[]) =>
  new WebDyneError('unknown-handler', `There is no handler \`${name}\``, {
    hint: guessOrList(name, known, 'handlers') ?? 'Declare it as a function below a `__PERL__` line.',
  })

export const notAFunction = (name: string) =>
  new WebDyneError('not-a-function', `The handler \`${name}\` is not a function`)

export const unknownBlock = (name: string, known: string[]) =>
  new WebDyneError('unknown-block', `There is no block \`${name}\``, {
    hint: guessOrList(name, known, 'blocks') ?? 'The page has no named blocks.',
  })

export const objectWithoutBody = () =>
  new WebDyneError('object-without-body', 'The result is an object, but the tag has no body to show it with', {
    hint: 'Give the tag a body such as `${name}`, return text, or use `<json>`.',
  })

export const unprintable = (what: string, hint: string) =>
  new WebDyneError('unprintable', `Cannot print ${what}`, { hint })

export const notAList = (attribute: string, kind: string) =>
  new WebDyneError('not-a-list', `\`${attribute}\` needs a list, but got ${kind}`, {
    hint: `Give a whole substitution, as in \`${attribute}="\${rows}"\` or \`${attribute}="@{1, 2}"\`.`,
  })

export const badArgument = (what: string, wanted: string) =>
  new WebDyneError('bad-argument', `${what} must be ${wanted}`)

export const unfinishedHtml = () =>
  new WebDyneError('unfinished-html', 'This `Html` is still waiting on async code', {
    hint: 'Use `await value.text()` to get its string.',
  })

export const waitInCallback = () =>
  new WebDyneError('wait-in-callback', 'Async code cannot finish inside a `<?js ?>` callback', {
    hint: 'Use a `for (const item of list) {` loop in place of the callback.',
  })

export const includesTooDeep = () =>
  new WebDyneError('includes-too-deep', `Includes nest more than ${MAX_INCLUDE_DEPTH} deep`, {
    hint: 'Does a file include itself?',
  })

export const foreignRedirect = () =>
  new WebDyneError('foreign-redirect', '`redirect(url)` refuses an address on another origin', {
    hint: 'If you trust the address, write `redirect({ uri })`.',
  })

export const timedOut = (ms: number, at: Spot | undefined) =>
  new WebDyneError('timeout', `Async code was still waiting after ${ms} ms`, {
    at,
    status: 503,
    hint: 'Pass `self.signal` to slow calls, or raise the `timeout` option.',
  })

export const closing = () => new WebDyneError('closing', 'The middleware is closing', { status: 503 })

export const personalInShared = (what: string) =>
  new WebDyneError('personal-in-static', `Static output is shared by all visitors, so it cannot read ${what}`, {
    hint: 'Remove `static`, or return a key from a cache handler.',
  })

export const tooManyParameters = () =>
  new WebDyneError('too-many-parameters', `The request has more than ${MAX_PARAMETERS} parameters`, { status: 413 })

const isErrorStatus = (status: unknown): status is number =>
  Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599

/** The error behind `err()`. */
export const raised = (message: unknown, status: number): WebDyneError =>
  isErrorStatus(status)
    ? new WebDyneError('raised', message instanceof Error ? message.message : String(message ?? STATUS_CODES[status]), {
        status,
      })
    : badArgument('The status of `err()`', 'from 400 to 599')

function describeThrown(cause: unknown): string {
  if (cause instanceof Error) return cause.name === 'Error' ? cause.message : `${cause.name}: ${cause.message}`
  if (typeof cause !== 'object' || cause === null) return String(cause)
  return 'message' in cause ? String(cause.message) : 'An object that is not an Error was thrown'
}

/** Whatever code threw. As in Express, a `status` on it is the response's. */
export function thrown(cause: unknown, hint?: string): WebDyneError {
  const { status, statusCode } = Object(cause) as { status?: unknown; statusCode?: unknown }
  return new WebDyneError('thrown', describeThrown(cause), {
    cause,
    hint,
    status: [status, statusCode].find(isErrorStatus),
  })
}

/** What a visitor may be told: never a place, and nothing of a server's fault. */
export function publicMessage(error: WebDyneError): string {
  const isPrivate = error.status >= 500 || (error.cause as { expose?: boolean } | undefined)?.expose === false
  return isPrivate ? (STATUS_CODES[error.status] ?? 'Error') : error.reason
}

export const abandoned = () => new WebDyneError('abandoned', 'The request has been answered without this page')

export const tagNotInChain = (name: string) =>
  new WebDyneError('tag-not-in-chain', `\`<${name}>\` belongs to an extension that is not in this folder's \`chain\``)
