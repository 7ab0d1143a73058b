import { get } from 'node:http'
import { expect, onTestFinished } from 'vitest'
import { probe } from './render.ts'

/** In a page, `await probe.wait('a')` waits until the test calls `open('a', value)` or `fail('a')`. */
export function useGates() {
  const gates = new Map()
  const gate = (name) => {
    if (!gates.has(name)) {
      const made = {}
      made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }))
      gates.set(name, made)
    }
    return gates.get(name)
  }
  const reached = []
  return probe(onTestFinished, {
    reached,
    wait: (name) => reached.push(name) && gate(name).promise,
    open: (name, value = name) => gate(name).resolve(value),
    fail: (name) => gate(name).reject(new Error('sesame')),
  })
}

/** Reads a response as it arrives. */
export async function streamOf(url, headers = {}, decoder = undefined) {
  const response = await new Promise((resolve, reject) =>
    get(url, { headers, agent: false }, resolve).on('error', reject),
  )
  const body = (decoder ? response.pipe(decoder) : response).setEncoding('utf8')
  const stream = {
    response,
    text: '',
    shows: (part) => expect.poll(() => stream.text, { timeout: 10_000, interval: 5 }).toContain(part),
    ended: new Promise((resolve) => body.on('close', () => resolve(stream.text))),
  }
  body.on('error', () => {}).on('data', (chunk) => (stream.text += chunk))
  return stream
}
