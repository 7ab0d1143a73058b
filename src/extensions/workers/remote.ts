import http, { type ClientRequest, type IncomingMessage } from 'node:http'
import https from 'node:https'
import { type SiteInfo, WebDyneError } from '../../extension-api.ts'
import { answerTooLong, badAnswer, badStatus, closed, timedOut, tooBusy, unreachable } from './errors.ts'
import { MAX_ANSWER_BYTES, MAX_CONNECTIONS, MAX_WAITING } from './limits.ts'
import type { UrlWorker } from './options.ts'
import { type Answer, answerTo, type Call, isFailure, type Transport } from './protocol.ts'

/** Less than servers commonly allow, so that a call is not sent on a connection that is being closed. */
const IDLE_MS = 1500

/** A worker behind a URL. A call is never repeated, since it may have had its effect. */
export class Remote implements Transport {
  readonly #name: string
  readonly #url: URL
  readonly #timeout: number
  readonly #client: typeof http | typeof https
  readonly #agent: http.Agent
  /** For each call under way, a function that fails it. */
  readonly #calls = new Set<(reason: unknown) => void>()

  constructor(name: string, options: UrlWorker, site: SiteInfo) {
    this.#name = name
    this.#url = new URL(options.url)
    this.#timeout = options.timeout ?? site.timeout
    this.#client = this.#url.protocol === 'https:' ? https : http
    this.#agent = new this.#client.Agent({ keepAlive: true, maxSockets: MAX_CONNECTIONS, timeout: IDLE_MS })
  }

  async send(call: Call, signal: AbortSignal): Promise<Answer> {
    if (this.#calls.size >= MAX_CONNECTIONS + MAX_WAITING) throw tooBusy(this.#name)
    const headers = { 'content-type': 'application/json', accept: 'application/json' }
    const request = this.#client.request(this.#url, { method: 'POST', headers, agent: this.#agent })
    let fail!: (reason: unknown) => void
    const answering = new Promise<Answer>((resolve, reject) => {
      fail = (reason) => {
        reject(reason)
        request.destroy()
      }
      this.#exchange(request, call).then(resolve, (error) =>
        fail(error instanceof WebDyneError ? error : unreachable(this.#name, error)),
      )
    })
    const abandon = (): void => fail(signal.reason)
    const timer = setTimeout(() => fail(timedOut(this.#name, this.#timeout, false)), this.#timeout).unref()
    signal.addEventListener('abort', abandon)
    this.#calls.add(fail)
    try {
      return await answering
    } finally {
      this.#calls.delete(fail)
      signal.removeEventListener('abort', abandon)
      clearTimeout(timer)
    }
  }

  close(): void {
    for (const fail of this.#calls) fail(closed(this.#name))
    this.#agent.destroy()
  }

  async #exchange(request: ClientRequest, call: Call): Promise<Answer> {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(call.line)
    })
    const chunks: Buffer[] = []
    let size = 0
    for await (const chunk of response) {
      size += chunk.length
      if (size > MAX_ANSWER_BYTES) throw answerTooLong(this.#name)
      chunks.push(chunk)
    }
    const text = Buffer.concat(chunks).toString().trim()
    const answer = answerTo(call, text)
    const status = Number(response.statusCode)
    if (answer && isFailure(answer)) return { status, ...answer }
    if (status >= 300) throw badStatus(this.#name, status)
    if (!answer) throw badAnswer(this.#name, text)
    return answer
  }
}
