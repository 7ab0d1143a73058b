import { WebDyneError } from '../../extension-api.ts'
import { MAX_ANSWER_MIB, MAX_WAITING } from './limits.ts'

const EXAMPLE = "For example: `workers({ stats: { command: ['python3', 'lib/stats.py'] } })`."
const PROTOCOL = 'An answer is one line of JSON, `{ id, result }` or `{ id, error }`. Log to standard error.'

export const noWorkers = (): WebDyneError =>
  new WebDyneError('invalid-option', '`workers()` needs an object of workers by name', { hint: EXAMPLE })

export const badName = (name: string): WebDyneError =>
  new WebDyneError('invalid-option', `${JSON.stringify(name)} cannot be a worker's name`, {
    hint: 'Use letters, digits and `_`, as in `handler="stats::top"`.',
  })

export const needsCommandOrUrl = (name: string): WebDyneError =>
  new WebDyneError('invalid-option', `The worker \`${name}\` needs either \`command\` or \`url\``, { hint: EXAMPLE })

export const unknownOption = (name: string, option: string, known: string[]): WebDyneError =>
  new WebDyneError('unknown-option', `The worker \`${name}\` has no option \`${option}\``, {
    hint: `It takes ${known.map((each) => `\`${each}\``).join(', ')}.`,
  })

/** The value is not shown, since a URL or an environment may hold a secret. */
export const invalidOption = (name: string, option: string, expected: string): WebDyneError =>
  new WebDyneError('invalid-option', `The \`${option}\` of the worker \`${name}\` must be ${expected}`)

export const unsendableParam = (name: string, cause: unknown): WebDyneError =>
  new WebDyneError('worker-param', `The \`param\` for the worker \`${name}\` cannot be written as JSON`, { cause })

export const cannotStart = (name: string, program: string, cause: Error): WebDyneError =>
  new WebDyneError('worker-not-started', `The worker \`${name}\` could not be started: ${cause.message}`, {
    status: 502,
    hint: `Check that \`${program}\` is installed and executable, and that \`cwd\` exists. No shell is used.`,
    cause,
  })

export const died = (name: string, code: number | null, signal: string | null): WebDyneError =>
  new WebDyneError('worker-died', `The worker \`${name}\` ended ${signal ? `on ${signal}` : `with code ${code}`}`, {
    status: 502,
    hint: 'It must answer calls until its input ends. Its standard error, if any, is in the log.',
  })

export const nonsense = (name: string, text: string): WebDyneError =>
  new WebDyneError(
    'worker-nonsense',
    `The worker \`${name}\` wrote ${JSON.stringify(text.slice(0, 80))}, which answers no call`,
    {
      status: 502,
      hint: PROTOCOL,
    },
  )

export const answerTooLong = (name: string): WebDyneError =>
  new WebDyneError('worker-nonsense', `The worker \`${name}\` wrote an answer of more than ${MAX_ANSWER_MIB} MiB`, {
    status: 502,
    hint: PROTOCOL,
  })

export const hung = (name: string, timeout: number, isProcess: boolean): WebDyneError =>
  new WebDyneError('worker-timeout', `The worker \`${name}\` did not answer within ${timeout} ms`, {
    status: 503,
    hint: `${isProcess ? 'Does it end each answer with a line break, and flush it? ' : ''}If it needs longer, raise \`timeout\`.`,
  })

export const tooBusy = (name: string): WebDyneError =>
  new WebDyneError('worker-busy', `The worker \`${name}\` has ${MAX_WAITING} calls waiting`, {
    status: 503,
    hint: 'Give it more processes, or make the page static.',
  })

export const closed = (name: string): WebDyneError =>
  new WebDyneError('worker-closed', `The worker \`${name}\` has been closed`, { status: 503 })

export const unreachable = (name: string, cause: NodeJS.ErrnoException): WebDyneError =>
  new WebDyneError(
    'worker-unreachable',
    `The connection to the worker \`${name}\` failed: ${cause.code ?? cause.message}`,
    {
      status: 502,
      hint: 'Check its `url`, and that it is running.',
      cause,
    },
  )

export const badStatus = (name: string, status: number): WebDyneError =>
  new WebDyneError('worker-status', `The URL of the worker \`${name}\` answered with status ${status}`, {
    status: 502,
    hint: status < 400 ? 'Redirects are not followed: give the final `url`.' : undefined,
  })

export const standardError = (name: string, text: string): WebDyneError =>
  new WebDyneError('worker-stderr', `The worker \`${name}\` wrote to standard error:\n${text}`)
