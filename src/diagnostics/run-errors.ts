import { http } from '../node-http.ts'
import { WebDyneError } from './error.ts'
import { hintFromMessage } from './hints.ts'
import { MAX_INCLUDE_DEPTH, MAX_NESTED_DEFERRED, MAX_PARAMETERS } from './limits.ts'
import type { SourceLocation } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

function guessOrList(name: string, known: string[], what: string): string | undefined {
  const list = known.length > 0 ? `Known ${what}: ${listNames(known)}.` : undefined
  return [didYouMean(name, known), list].filter(Boolean).join(' ') || undefined
}

export const unknownVariable = (name: string, hint: string) =>
  new WebDyneError('unknown-variable', `The variable \`${name}\` was never supplied`, { hint })

function hintForField(owner: string, name: string, value: unknown): string {
  if (Array.isArray(value)) return `\`${owner}\` is a list. For a query's first row, write \`const [row] = await …\`.`
  if (typeof value === 'function') return `\`${owner}\` is a function. Did you mean to call it?`
  if (typeof value !== 'object')
    return `\`${owner}\` is ${typeof value === 'string' ? 'text' : `a ${typeof value}`}, not an object.`
  return didYouMean(name, Object.keys(value ?? {})) ?? `If the field is optional, write \`\${${owner}?.${name}}\`.`
}

export const unknownField = (owner: string, name: string, value: unknown) =>
  new WebDyneError('unknown-variable', `The variable \`${owner}.${name}\` was never supplied`, {
    hint: hintForField(owner, name, value),
  })

export const unknownHandler = (name: string, known: string[], isDeclaredInline = false) =>
  new WebDyneError('unknown-handler', `There is no handler \`${name}\``, {
    hint: isDeclaredInline
      ? `Inline code declares \`${name}\`, but only that piece of code can see it. Move it below a \`__PERL__\` line.`
      : (guessOrList(name, known, 'handlers') ?? 'Declare it as a function below a `__PERL__` line.'),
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

export const badAttributeName = (name: string) =>
  new WebDyneError('bad-attribute-name', `${JSON.stringify(name.slice(0, 80))} cannot be an attribute's name`)

export const codeInData = (name: string) =>
  new WebDyneError('code-in-data', `\`${name}\` holds code, so it cannot come from an object of data`, {
    hint: 'Write the attribute on the tag, with the values inside it.',
  })

export const notAList = (attribute: string, kind: string) =>
  new WebDyneError('not-a-list', `\`${attribute}\` needs a list, but got ${kind}`, {
    hint:
      kind === 'a function'
        ? 'Did you mean to call it?'
        : kind === 'an object'
          ? 'For its fields, write `Object.entries(…)` around it.'
          : `Give a whole substitution, as in \`${attribute}="\${rows}"\` or \`${attribute}="@{1, 2}"\`.`,
  })

export const badArgument = (what: string, wanted: string, hint?: string) =>
  new WebDyneError('bad-argument', `${what} must be ${wanted}`, { hint })

export const unfinishedHtml = () =>
  new WebDyneError('unfinished-html', 'This `Html` is still waiting on async code', {
    hint: 'Use `await value.text()` to get its string.',
  })

export const waitInCallback = () =>
  new WebDyneError('wait-in-callback', 'Async code cannot finish inside a `<?js ?>` callback', {
    hint: 'Use a `for (const item of list) {` loop in place of the callback.',
  })

export const includesTooDeep = () =>
  new WebDyneError('includes-too-deep', `Includes and components nest more than ${MAX_INCLUDE_DEPTH} deep`, {
    hint: 'Does a file include or use itself without end?',
  })

export const tooManyDeferred = () =>
  new WebDyneError('too-many-deferred', `More than ${MAX_NESTED_DEFERRED} deferred blocks start inside others`, {
    hint: 'Does a file include or use itself without end?',
  })

const FALLBACK_HINT = "To follow a visitor's address, such as `?next=`, write `redirect(url, { fallback: '/' })`."

export const noRedirectTarget = () =>
  new WebDyneError('bad-argument', '`redirect()` was given no address', { hint: FALLBACK_HINT })

export const foreignRedirect = () =>
  new WebDyneError('foreign-redirect', '`redirect(url)` refuses an address on another origin', {
    hint: `${FALLBACK_HINT} Only an address that you wrote yourself may go in \`redirect({ uri })\`.`,
  })

export const timedOut = (ms: number, at: SourceLocation | undefined) =>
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

export const changeInDeferred = (what: string) =>
  new WebDyneError('change-in-deferred', `A deferred block runs after the page is sent, so it cannot change ${what}`, {
    hint: 'Do that in `before` or `load`.',
  })

export const tooManyParameters = () =>
  new WebDyneError('too-many-parameters', `The request has more than ${MAX_PARAMETERS} parameters`, { status: 413 })

const isErrorStatus = (status: unknown): status is number =>
  Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599

/** The error behind `err()`. */
export function raised(message: unknown, status: number): WebDyneError {
  const hint = isErrorStatus(message) ? `The message comes first, as in \`err('…', ${message})\`.` : undefined
  if (!isErrorStatus(status)) return badArgument('The status of `err()`', 'from 400 to 599', hint)
  const reason = message instanceof Error ? message.message : String(message ?? http.STATUS_CODES[status])
  return new WebDyneError('raised', reason, { status, hint })
}

/** False for the rare thrown value that throws again when it is looked at, such as a revoked proxy. */
export function isInspectable(cause: unknown): boolean {
  try {
    const { name, message, stack, status, statusCode, expose, cause: inner } = Object(cause)
    return `${name}${message}${stack}${[status, statusCode, expose, inner].length}${cause instanceof Error}` !== ''
  } catch {
    return false
  }
}

/** A failed connection, for one, has no message but those of its `errors`. */
function describeError(error: Error): string {
  const inner = error instanceof AggregateError ? error.errors?.[0] : undefined
  const message = String(error.message || (inner instanceof Error && isInspectable(inner) ? inner.message : ''))
  if (message === '') return `${error.name} was thrown, with no message`
  return error.name === 'Error' ? message : `${error.name}: ${message}`
}

function describeThrown(cause: unknown): string {
  if (cause instanceof Error) {
    const reason = describeError(cause)
    const inner = isInspectable(cause.cause) && cause.cause instanceof Error ? describeError(cause.cause) : ''
    return reason.includes(inner) ? reason : `${reason}, because of: ${inner}`
  }
  if (typeof cause === 'string' && cause !== '') return cause
  if (Object(cause) !== cause) return `\`${cause === '' ? "''" : String(cause)}\` was thrown, not an Error`
  // A function's text is source code, so it is never shown.
  return String((cause as { message?: unknown }).message ?? 'An object that is not an Error was thrown')
}

/** What the compiler put before a variable's name, as V8 quotes it in `user.nmae is not a function`. */
const LOOK_UP =
  /\$\$\d+_|\$\$r\.\w+\(\.\.\.\)\.|(?:\(intermediate value\)){3}\.|\(\$\$r\.holderOf\(\.\.\.\) \?\? \{?[^{}]*\}?\)\./g

/** Whatever code threw. As in Express, a `status` on it is the response's. */
export function thrown(cause: unknown, hint?: string): WebDyneError {
  if (!isInspectable(cause)) return new WebDyneError('thrown', 'An object that cannot be read was thrown')
  const { status, statusCode } = Object(cause) as { status?: unknown; statusCode?: unknown }
  return new WebDyneError('thrown', describeThrown(cause).replace(LOOK_UP, ''), {
    cause,
    hint: hint ?? hintFromMessage(cause),
    status: [status, statusCode].find(isErrorStatus),
  })
}

/** What a visitor may be told: never a place, and nothing of a server's fault. */
export function publicMessage({ status, code, reason, cause }: WebDyneError): string {
  const { expose, message } = Object(cause) as { expose?: unknown; message?: unknown }
  const generic = http.STATUS_CODES[status] ?? 'Error'
  if (status >= 500 || expose === false) return generic
  return code === 'thrown' ? String(message || generic) : reason
}

export const responseEnded = (method: string) =>
  new WebDyneError('response-ended', `\`${method}()\` came after the response had been sent`, {
    hint: 'Put `await` before the async code that calls it. For an event stream or a WebSocket, call it in `before`.',
  })

export const abandoned = () => new WebDyneError('abandoned', 'The request has been answered without this page')

export const tagNotInChain = (name: string) =>
  new WebDyneError('tag-not-in-chain', `\`<${name}>\` belongs to an extension that is not in this folder's \`chain\``)
