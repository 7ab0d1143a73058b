import type { IncomingMessage } from 'node:http'
import { MAX_PARAMETERS } from '../../diagnostics/limits.ts'
import { malformedBody } from '../../diagnostics/request-errors.ts'
import { tooManyParameters } from '../../diagnostics/run-errors.ts'
import {
  type Fields,
  NOTHING_SUBMITTED,
  parseQuery,
  type Submitted,
  unescapeBytes,
} from '../../runtime/request/fields.ts'
import { isHtmxRequest } from '../../runtime/request/partial.ts'
import { bodyCharset, formCharset } from './charsets.ts'

export const isScalar = (value: unknown): value is string | number | boolean =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'

export function parseForm(bytes: Buffer, charset: string | undefined): Submitted {
  const { name, decode } = formCharset(charset)
  const fields =
    name === 'utf-8'
      ? parseQuery(decode(bytes))
      : parseQuery(bytes.toString('latin1'), (text) => decode(Buffer.from(unescapeBytes(text), 'latin1')))
  return { ...NOTHING_SUBMITTED, fields }
}

export function parseJson(req: IncomingMessage, bytes: Buffer, charset: string | undefined): Submitted {
  if (bytes.length === 0) return NOTHING_SUBMITTED
  const { decode } = bodyCharset(charset, { fatal: true })
  let json: unknown
  try {
    json = JSON.parse(decode(bytes))
  } catch (error) {
    throw malformedBody('JSON', (error as Error).message)
  }
  const submitted = fromJson(req, json)
  if (submitted.fields.length > MAX_PARAMETERS) throw tooManyParameters()
  return submitted
}

/**
 * An object's top-level scalars are fields. From htmx, JSON is a form in another encoding, so a list of scalars is a
 * repeated field. From other clients it is only data, which may well be longer than the limit on parameters.
 */
export function fromJson(req: IncomingMessage, json: unknown): Submitted {
  const fields: Array<Fields[number]> = []
  const isForm = isHtmxRequest(req.headers)
  const entries = typeof json === 'object' && json !== null && !Array.isArray(json) ? Object.entries(json) : []
  for (const [name, value] of entries) {
    const values: unknown[] = isForm && Array.isArray(value) ? value : [value]
    if (values.every(isScalar)) for (const item of values) fields.push([name, String(item)])
  }
  return { ...NOTHING_SUBMITTED, fields, json }
}
