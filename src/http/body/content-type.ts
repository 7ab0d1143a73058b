import type { IncomingMessage } from 'node:http'
import { MIMEType } from 'node:util'

export type BodyKind = 'form' | 'json' | 'multipart'

/** Undefined for a type that is the page's own to read. */
export function kindOf(req: IncomingMessage): BodyKind | undefined {
  const type = (req.headers['content-type'] ?? '').split(';', 1)[0].trim().toLowerCase()
  if (type === 'application/x-www-form-urlencoded') return 'form'
  if (type === 'multipart/form-data') return 'multipart'
  return /^application\/(?:[\w.+-]+\+)?json$/.test(type) ? 'json' : undefined
}

/** A parameter of `Content-Type`, for a request that `kindOf` knows. */
export function typeParameter(req: IncomingMessage, name: 'charset' | 'boundary'): string | undefined {
  const header = req.headers['content-type'] ?? ''
  const parameters = header.indexOf(';')
  return parameters === -1 ? undefined : new MIMEType(`a/b${header.slice(parameters)}`).params.get(name) || undefined
}

export const encodingOf = (req: IncomingMessage): string =>
  req.headers['content-encoding']?.trim().toLowerCase() || 'identity'
