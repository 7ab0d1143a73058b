import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import { expect, test } from 'vitest'
import { reshape } from '../../src/http/reshape.ts'

test('every field of the request and the response stays as it was', () => {
  const req = Object.assign(new IncomingMessage(new Socket()), { complete: true })
  const res = Object.assign(new ServerResponse(req), { sendDate: false })
  const fieldsOf = () => [req, res].map(Object.getOwnPropertyDescriptors)
  const before = fieldsOf()
  reshape(req, res)
  expect(fieldsOf()).toEqual(before)
})

test('a request whose fields are getters is left alone', () => {
  const req = Object.create(Object.defineProperty({}, 'complete', { get: () => true }))
  const res = {}
  reshape(req, res)
  expect([Object.keys(req), Object.keys(res)]).toEqual([[], []])
})
