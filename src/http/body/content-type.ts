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

/** A parameter of a `Content-Type` header. */
export function typeParameter(header: string | undefined, name: 'charset' | 'boundary'): string | undefined {
  if (!header?.includes(';')) return undefined
  return new MIMEType(`a/b${header.slice(header.indexOf(';'))}`).params.get(name) || undefined
}

export const encodingOf = (req: IncomingMessage): string =>
  req.headers['content-encoding']?.trim().toLowerCase() || 'identity'
