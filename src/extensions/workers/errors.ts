import { WebDyneError } from '../../extension-api.ts'
import { MAX_ANSWER_MIB, MAX_WAITING } from './limits.ts'

const EXAMPLE = "For example: `workers({ stats: { command: ['python3', 'lib/stats.py'] } })`."
const PROTOCOL = 'An answer is one line of JSON, `{ id, result }` or `{ id, error }`. Log to standard error.'

export const noWorkers = () =>
  new WebDyneError('invalid-option', '`workers()` needs an object of workers by name', { hint: EXAMPLE })

export const badName = (name: string) =>
  new WebDyneError('invalid-option', `${JSON.stringify(name)} cannot be a worker's name`, {
    hint: 'Use letters, digits and `_`, as in `handler="stats::top"`.',
  })

export const needsCommandOrUrl = (name: string) =>
  new WebDyneError('invalid-option', `The worker \`${name}\` needs either \`command\` or \`url\``, { hint: EXAMPLE })

export const unknownOption = (name: string, option: string, known: string[]) =>
  new WebDyneError('unknown-option', `The worker \`${name}\` has no option \`${option}\``, {
    hint: `It takes ${known.map((each) => `\`${each}\``).join(', ')}.`,
  })

/** The value is not shown, since a URL or an environment may hold a secret. */
export const invalidOption = (name: string, option: string, expected: string) =>
  new WebDyneError('invalid-option', `The \`${option}\` of the worker \`${name}\` must be ${expected}`)

export const unsendableParam = (name: string, cause: unknown) =>
  new WebDyneError('worker-param', `The \`param\` for the worker \`${name}\` cannot be written as JSON`, { cause })

const fault = (status: number, code: string, reason: string, hint?: string, cause?: Error) =>
  new WebDyneError(code, reason, { status, hint, ...(cause && { cause }) })

export function cannotStart(name: string, program: string, cause: Error) {
  const hint = `Check that \`${program}\` is installed and executable, and that \`cwd\` exists. No shell is used.`
  return fault(502, 'worker-not-started', `The worker \`${name}\` could not be started: ${cause.message}`, hint, cause)
}

export function died(name: string, code: number | null, signal: string | null) {
  const hint = 'It must answer calls until its input ends. Its standard error, if any, is in the log.'
  return fault(
    502,
    'worker-died',
    `The worker \`${name}\` ended ${signal ? `on ${signal}` : `with code ${code}`}`,
    hint,
  )
}

const badOutput = (name: string, what: string) =>
  fault(502, 'worker-nonsense', `The worker \`${name}\` wrote ${what}`, PROTOCOL)

export const badAnswer = (name: string, text: string) =>
  badOutput(name, `${JSON.stringify(text.slice(0, 80))}, which answers no call`)

export const answerTooLong = (name: string) => badOutput(name, `an answer of more than ${MAX_ANSWER_MIB} MiB`)

export function timedOut(name: string, timeout: number, isProcess: boolean) {
  const hint = `${isProcess ? 'Does it end each answer with a line break, and flush it? ' : ''}If it needs longer, raise \`timeout\`.`
  return fault(503, 'worker-timeout', `The worker \`${name}\` did not answer within ${timeout} ms`, hint)
}

export function tooBusy(name: string) {
  const hint = 'Give it more processes, or make the page static.'
  return fault(503, 'worker-busy', `The worker \`${name}\` has ${MAX_WAITING} calls waiting`, hint)
}

export const closed = (name: string) => fault(503, 'worker-closed', `The worker \`${name}\` has been closed`)

export function unreachable(name: string, cause: NodeJS.ErrnoException) {
  const reason = `The connection to the worker \`${name}\` failed: ${cause.code ?? cause.message}`
  return fault(502, 'worker-unreachable', reason, 'Check its `url`, and that it is running.', cause)
}

export function badStatus(name: string, status: number) {
  const hint = status < 400 ? 'Redirects are not followed: give the final `url`.' : undefined
  return fault(502, 'worker-status', `The URL of the worker \`${name}\` answered with status ${status}`, hint)
}

export const standardError = (name: string, text: string) =>
  new WebDyneError('worker-stderr', `The worker \`${name}\` wrote to standard error:\n${text}`)
