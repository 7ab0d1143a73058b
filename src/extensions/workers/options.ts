import { isRecord } from '../../options/values.ts'
import { badName, invalidOption, needsCommandOrUrl, noWorkers, unknownOption } from './errors.ts'
import { MAX_PROCESSES } from './limits.ts'

/** Long-running processes that read calls from standard input and write answers to standard output. */
export interface CommandWorker {
  /** The program and its arguments. No shell reads them. */
  command: readonly string[]
  /** The most that run at once. Each takes one call at a time. Default: 1. */
  processes?: number | undefined
  /** Default: the current folder. */
  cwd?: string | undefined
  /** Added to the server's environment. */
  env?: Readonly<Record<string, string | undefined>> | undefined
  /** Files and folders, from `cwd`, to watch as well as its script. An edit restarts the processes. */
  watch?: readonly string[] | undefined
  /** How long one call may take, in milliseconds. Default: the site's `timeout`. */
  timeout?: number | undefined
}

/** An HTTP server that calls are posted to. */
export interface UrlWorker {
  url: string | URL
  /** How long one call may take, in milliseconds. Default: the site's `timeout`. */
  timeout?: number | undefined
}

export type WorkerOptions = CommandWorker | UrlWorker

type Rule = [expected: string, holds: (value: unknown) => boolean]

const isText = (value: unknown): boolean => typeof value === 'string' && !value.includes('\0')
const isTexts = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText)
const isWhole = (value: unknown, max: number): boolean =>
  Number.isInteger(value) && Number(value) >= 1 && Number(value) <= max

const TIMEOUT: Rule = ['a whole number of milliseconds, from 1 to 2147483647', (value) => isWhole(value, 2 ** 31 - 1)]

const COMMAND_RULES: Record<keyof CommandWorker, Rule> = {
  command: [
    "a list of the program and its arguments, such as `['python3', 'lib/stats.py']`",
    (value) => isTexts(value) && Boolean(value[0]),
  ],
  processes: [`a whole number from 1 to ${MAX_PROCESSES}`, (value) => isWhole(value, MAX_PROCESSES)],
  cwd: ["a folder's path", isText],
  env: [
    'an object of strings',
    (value) => isRecord(value) && Object.values(value).every((each) => each === undefined || isText(each)),
  ],
  watch: ['a list of paths', isTexts],
  timeout: TIMEOUT,
}

const URL_RULES: Record<keyof UrlWorker, Rule> = {
  url: ['an `http:` or `https:` URL', (value) => /^https?:\/\//i.test(String(value)) && URL.canParse(String(value))],
  timeout: TIMEOUT,
}

function readWorker(name: string, given: unknown): WorkerOptions {
  if (!/^[\p{L}\d_$-]+$/u.test(name)) throw badName(name)
  const entries = Object.entries(isRecord(given) ? given : {}).filter(([, value]) => value !== undefined)
  const options = Object.fromEntries(entries)
  if ('command' in options === 'url' in options) throw needsCommandOrUrl(name)
  const rules: Record<string, Rule> = 'url' in options ? URL_RULES : COMMAND_RULES
  for (const [option, value] of entries) {
    if (!Object.hasOwn(rules, option)) throw unknownOption(name, option, Object.keys(rules))
    const [expected, holds] = rules[option]
    if (!holds(value)) throw invalidOption(name, option, expected)
  }
  return options as unknown as WorkerOptions
}

export function readWorkers(given: unknown): Map<string, WorkerOptions> {
  if (!isRecord(given)) throw noWorkers()
  return new Map(Object.entries(given).map(([name, options]) => [name, readWorker(name, options)]))
}
