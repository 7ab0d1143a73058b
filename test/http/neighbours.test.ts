import { readdirSync, readFileSync } from 'node:fs'
import compression from 'compression'
import multer from 'multer'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../support/folder.ts'
import {
  EXPRESSES,
  echo,
  eventually,
  FORM,
  formData,
  JSON_TYPE,
  reading,
  serve,
  watchTempFolder,
} from '../support/server.ts'

const fields = [
  ['a', '1'],
  ['a', '2'],
  ['b[c]', 'é'],
]
const upload = () => formData(...fields, ['f', 'hello', 'a.txt'])

describe.each(EXPRESSES)('%s', (_, express) => {
  const all = { type: '*/*' }
  const neighbours = [
    ['compression', () => compression({ threshold: 0 })],
    ['express.json', () => express.json()],
    ['express.urlencoded', () => express.urlencoded({ extended: false })],
    ['express.urlencoded, extended', () => express.urlencoded({ extended: true })],
    ['express.raw', () => express.raw(all)],
    ['express.text', () => express.text(all)],
    ['multer in memory', () => multer().any()],
    ['multer on disk', () => multer({ dest: folderWith().root }).single('f')],
    ['multer by field', () => multer().fields([{ name: 'f' }])],
  ]

  test.each(neighbours)('behind %s, each kind of body reads the same', async (_, make) => {
    const { post } = await serve([make(), echo()], express)
    expect(await post(new URLSearchParams(fields))).toEqual({ status: 200, fields, files: [] })
    expect(await post('{"a":1,"b":[]}', JSON_TYPE)).toMatchObject({ fields: [['a', '1']], json: { a: 1, b: [] } })
    expect(await post(upload())).toEqual({ status: 200, fields, files: [['f', 'a.txt', 'hello']] })
  })

  test.each(neighbours)('ahead of %s, a request that is passed on keeps its body', async (name, make) => {
    const passOn = reading((_submitted, _res, next) => next())
    const answer = (req, res) => {
      const file = req.file ?? Object.values(req.files ?? {}).flat()[0]
      res.json({ body: req.body, file: file && String(file.buffer ?? readFileSync(file.path)) })
    }
    const { post } = await serve([passOn, make(), answer], express)
    expect(await post('a=1&a=2&b=3', FORM)).toEqual({ status: 200, body: { a: ['1', '2'], b: '3' } })
    expect(await post('{"a":[1]}', JSON_TYPE)).toEqual({ status: 200, body: { a: [1] } })
    const file = name.startsWith('multer') ? 'hello' : undefined
    expect(await post(upload())).toMatchObject({ status: 200, body: { a: ['1', '2'] }, ...(file && { file }) })
  })

  test("an earlier parser's limits are the ones that count", async () => {
    const { post } = await serve([express.json(), multer().any(), echo({ postMax: 1, uploads: false })], express)
    expect((await post('{"a":1}', JSON_TYPE)).json).toEqual({ a: 1 })
    expect((await post(upload())).files).toHaveLength(1)
  })

  test('behind express.urlencoded, a long multiple list keeps its name', async () => {
    const many = Array.from({ length: 300 }, (_, index) => ['a', String(index)])
    const { post } = await serve([express.urlencoded({ extended: true }), echo()], express)
    expect((await post(new URLSearchParams(many))).fields).toEqual(many)
  })

  test.each(['raw', 'text'])('behind express.%s, bad bodies are still refused', async (parser) => {
    const { post } = await serve([express[parser](all), echo()], express)
    const many = Array.from({ length: 1001 }, (_, index) => [`a${index}`, '1'])
    expect(await post('{"a":', JSON_TYPE)).toMatchObject({ status: 400, code: 'malformed-body' })
    expect((await post(new URLSearchParams(many))).status).toBe(413)
    expect((await post(JSON.stringify(Object.fromEntries(many)), JSON_TYPE)).status).toBe(413)
  })

  test.each(['word', '12'])('behind a lenient express.json, the string %j stays a string', async (value) => {
    const { post } = await serve([express.json({ strict: false }), echo()], express)
    expect((await post(JSON.stringify(value), JSON_TYPE)).json).toBe(value)
  })

  test('a body that other middleware used up is an error, not an empty form', async () => {
    const { post } = await serve([(req, _res, next) => req.on('end', next).resume(), echo()], express)
    expect(await post('a=1', FORM)).toMatchObject({ status: 500, code: 'body-already-read' })
  })

  test("behind multer, the host's file stays and a copy of ours goes", async () => {
    const { root } = folderWith()
    const tempFiles = watchTempFolder()
    const read = reading(({ uploads }, res) => res.json({ text: readFileSync(uploads[0].upload.path, 'utf8') }))
    for (const parser of [multer({ dest: root }), multer()]) {
      const { post } = await serve([parser.any(), read], express)
      expect((await post(upload())).text).toBe('hello')
    }
    await eventually(() => expect(tempFiles()).toEqual([]))
    expect(readdirSync(root)).toHaveLength(1)
  })
})
