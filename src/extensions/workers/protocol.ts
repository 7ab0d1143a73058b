import { err, type Page } from '../../extension-api.ts'
import { unsendableParam } from './errors.ts'

export interface Call {
  readonly id: number
  /** JSON, with its line break. */
  readonly line: string
}

export interface Answer {
  id?: unknown
  result?: unknown
  error?: unknown
  status?: unknown
}

/** Where calls go: processes or a URL. */
export interface Transport {
  /** Rejects with the signal's reason when it aborts. */
  send(call: Call, signal: AbortSignal): Promise<Answer>
  close(): Promise<void> | void
}

/** JSON allows these in strings, but some languages' line readers end a line at them. */
const LINE_SEPARATORS = /[\u0085\u2028\u2029]/g

function toJsonValue(_key: string, value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value)
  if (value instanceof Set) return [...value]
  return typeof value === 'bigint' ? String(value) : value
}

export function callOf(worker: string, id: number, handler: string, self: Page, param: unknown): Call {
  const { method, path } = self.context
  const fields = { id, handler, param: param ?? null, params: self.params, method, path }
  try {
    const json = JSON.stringify(
      fields,
      typeof param === 'object' || typeof param === 'bigint' ? toJsonValue : undefined,
    )
    const escaped = json.replace(LINE_SEPARATORS, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
    return { id, line: `${escaped}\n` }
  } catch (error) {
    throw unsendableParam(worker, error)
  }
}

/** Parses the answer to this call, or gives undefined. `{ id }` alone counts, since JSON leaves out an undefined result. */
export function answerTo({ id }: Call, text: string): Answer | undefined {
  let answer: Answer
  try {
    answer = Object(JSON.parse(text))
  } catch {
    return undefined
  }
  // Perl turns a number into a string once it has been printed.
  if (answer.id !== id && answer.id !== String(id)) return undefined
  return 'result' in answer || 'error' in answer || Object.keys(answer).length === 1 ? answer : undefined
}

export const isFailure = ({ error }: Answer): boolean => error !== undefined && error !== null

/** Returns or throws as the handler would have. */
export function resultOf(answer: Answer): unknown {
  if (!isFailure(answer)) return answer.result
  const { error, status } = answer
  const message = [error, Object(error).message].find((each) => typeof each === 'string') ?? JSON.stringify(error)
  const isErrorStatus = (typeof status === 'number' || typeof status === 'string') && /^[45]\d\d$/.test(String(status))
  err(message, isErrorStatus ? Number(status) : 500)
}
