import {
  createServer,
  type IncomingMessage,
  METHODS,
  type RequestListener,
  request,
  validateHeaderValue,
} from 'node:http'
import type { Socket } from 'node:net'
import { duplexPair } from 'node:stream'
import { badFlagValue } from '../../diagnostics/command-errors.ts'

export interface RequestFlags {
  get?: string[]
  post?: string[]
  method?: string
  headers_in?: string[]
  htmx?: boolean
}

export interface PageRequest {
  method: string
  query: string
  headers: Record<string, string | string[]>
  body: string | undefined
}

/** Each is `name=value`, taken as it is: nothing is decoded. */
export function pairsOf(flag: string, items: string[] = []): Array<[string, string]> {
  return items.map((item) => {
    const at = item.indexOf('=')
    if (at < 1) throw badFlagValue(flag, '`name=value`', item)
    return [item.slice(0, at), item.slice(at + 1)]
  })
}

function headerOf(line: string): [string, string] {
  const [, name, text] = /^([\w!#$%&'*+.^`|~-]+):\s*(.*?)\s*$/.exec(line) ?? []
  try {
    // A header travels as bytes, which Node spells in Latin-1.
    const value = Buffer.from(text).toString('latin1')
    validateHeaderValue(name, value)
    return [name.toLowerCase(), value]
  } catch {
    throw badFlagValue('--headers_in', '`Name: value`, on one line', line)
  }
}

export function requestOf({ get, post, method, headers_in: lines = [], htmx }: RequestFlags): PageRequest {
  const verb = method?.toUpperCase() ?? (post ? 'POST' : 'GET')
  if (!METHODS.includes(verb) || verb === 'CONNECT') throw badFlagValue('--method', 'an HTTP method', method ?? '')
  const query = String(new URLSearchParams(pairsOf('--get', get)))
  const body = post && String(new URLSearchParams(pairsOf('--post', post)))
  const given = new Map<string, string[]>()
  for (const [name, value] of lines.map(headerOf)) given.set(name, [...(given.get(name) ?? []), value])
  const headers = {
    host: 'localhost',
    ...(htmx && { 'hx-request': 'true' }),
    ...(body && { 'content-type': 'application/x-www-form-urlencoded' }),
    ...Object.fromEntries([...given].map(([name, values]) => [name, values.length > 1 ? values : values[0]])),
    'content-length': String(body?.length ?? 0),
  }
  if (!body && verb === 'GET') Reflect.deleteProperty(headers, 'content-length')
  return { method: verb, query: query && `?${query}`, headers, body }
}

/** Speaks real HTTP to the listener, over a pair of streams, so that no port is opened. */
export function fetchInMemory(listener: RequestListener, path: string, asked: PageRequest): Promise<IncomingMessage> {
  const [client, server] = duplexPair()
  client.on('close', () => server.destroy())
  server.on('close', () => client.push(null))
  const local = { remoteAddress: '127.0.0.1', localAddress: '127.0.0.1', localPort: 80 }
  createServer(listener).emit('connection', Object.assign(server, local))
  const { method, query, headers, body } = asked
  return new Promise((resolve, reject) => {
    request({ method, path: path + query, headers, createConnection: () => client as Socket }, resolve)
      .on('error', reject)
      .end(body)
  })
}

export function headOf({ statusCode, statusMessage, rawHeaders }: IncomingMessage): string {
  const lines = rawHeaders.flatMap((name, index) =>
    index % 2 || /^(?:connection|keep-alive|transfer-encoding)$/i.test(name) ? [] : `${name}: ${rawHeaders[index + 1]}`,
  )
  return `${[`HTTP/1.1 ${statusCode} ${statusMessage}`, ...lines].join('\n')}\n`
}
