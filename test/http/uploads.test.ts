import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Response } from 'express'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import type { Upload } from '../../src/runtime/page-type.ts'
import { folderWith } from '../support/folder.ts'
import {
  echo,
  eventually,
  formData,
  LAST_PART,
  LIMITS,
  MULTIPART,
  part,
  partHead,
  reading,
  serve,
  watchTempFolder,
} from '../support/server.ts'

const { maxFileSize } = LIMITS.uploads
const small = ['f', 'hello', 'a.txt']
let tempFiles: ReturnType<typeof watchTempFolder>

beforeEach(() => {
  tempFiles = watchTempFolder()
})

const noFileIsLeft = () => eventually(() => expect(tempFiles()).toEqual([]))

/** Sends one whole file and the start of a second, and waits until both are on disk. */
async function startUpload(site) {
  const client = site.open({ ...MULTIPART, 'content-length': 500_000 })
  client.socket.write(`${part('name="f"; filename="a"', 'x')}${partHead('name="f"; filename="b"')}${'x'.repeat(999)}`)
  await eventually(() => expect(tempFiles()).toHaveLength(2))
  return client
}

describe('an upload', () => {
  test('is described, private, and gone after the response', async () => {
    const site = await serve(
      reading(({ uploads: [{ upload }] }, res) => res.json({ ...upload, mode: statSync(upload.path).mode & 0o777 })),
    )
    const answer = await site.post(formData(['f', 'é', 'résumé "1".txt']))
    expect(answer).toMatchObject({ filename: 'résumé "1".txt', type: 'text/plain', size: 2, mode: 0o600 })
    expect(dirname(answer.path)).toBe(tempFiles.root)
    await noFileIsLeft()
  })

  test('keeps its place among others, even when empty', async () => {
    const long = 'x'.repeat(maxFileSize)
    const answer = await (await serve(echo())).post(formData(['f', long, 'a'], ['t', '1'], ['g', '', 'b'], small))
    expect(answer.fields).toEqual([['t', '1']])
    expect(answer.files).toEqual([
      ['f', 'a', long],
      ['g', 'b', ''],
      ['f', 'a.txt', 'hello'],
    ])
  })

  test('is not made by a file control that was left empty', async () => {
    const site = await serve(echo({ ...LIMITS, uploads: false }))
    const empty = part('name="f"; filename=""\r\nContent-Type: application/octet-stream', '')
    expect(await site.post(empty + LAST_PART, MULTIPART)).toEqual({ status: 200, fields: [], files: [] })
  })

  test.each([
    ['UTF-8 with a mark', Buffer.from('\ufeffa,é€')],
    ['UTF-16', Buffer.from('\ufeffa,é€', 'utf16le')],
    ['Windows-1252', Buffer.from([0x61, 0x2c, 0xe9, 0x80])],
  ])('in %s reads as text', async (_, bytes) => {
    expect((await (await serve(echo())).post(formData(['f', bytes, 'a']))).files).toEqual([['f', 'a', 'a,é€']])
  })

  test('is kept by saveAs, awaited or not', async () => {
    const { path } = folderWith()
    const bytes = randomBytes(maxFileSize)
    let saved: Promise<void>
    const site = await serve(
      reading(({ uploads }, res) => {
        saved = uploads[0].upload.saveAs(path('new/kept.bin'))
        res.json({})
      }),
    )
    await site.post(formData(['f', bytes, 'a']))
    await saved
    await noFileIsLeft()
    expect(readdirSync(path('new'))).toEqual(['kept.bin'])
    expect(readFileSync(path('new/kept.bin')).equals(bytes)).toBe(true)
  })

  test('says why it cannot be used after the response', async () => {
    const { root, path } = folderWith()
    let upload: Upload
    const site = await serve(
      reading(({ uploads }, res) => {
        upload = uploads[0].upload
        res.json({})
      }),
    )
    await site.post(formData(small))
    await noFileIsLeft()
    await expect(upload.text()).rejects.toMatchObject({ code: 'upload-gone' })
    await expect(upload.saveAs(path('late'))).rejects.toMatchObject({ code: 'upload-gone' })
    expect(readdirSync(root)).toEqual([])
  })

  test("that cannot be stored is the server's fault", async () => {
    vi.stubEnv('TMPDIR', join(tempFiles.root, 'missing'))
    expect(await (await serve(echo())).post(formData(small))).toMatchObject({ status: 500, code: 'upload-not-stored' })
  })

  test.each([
    ['filename="../../up.txt"', 'up.txt'],
    ['filename="/a/b.txt"', 'b.txt'],
    ['filename="C:\\\\a\\\\b.txt"', 'b.txt'],
    ['filename=".."', 'unnamed'],
    ['filename="a/"', 'unnamed'],
    ["filename*=utf-8''..%2Fa%00%0A.txt", 'a.txt'],
    ["filename*=utf-8''.%00.", 'unnamed'],
  ])('named by %s does not choose a path', async (parameter, filename) => {
    const site = await serve(reading(({ uploads }, res) => res.json({ ...uploads[0].upload })))
    const answer = await site.post(part(`name="../f"; ${parameter}`, 'x') + LAST_PART, MULTIPART)
    expect(answer.filename).toBe(filename)
    expect(answer.path.replace(tempFiles.root, '')).toMatch(/^\/webdyne-upload-[\da-f-]{36}$/)
  })
})

describe('no file is left by an upload that is', () => {
  test.each([
    ['uploads', { ...LIMITS, uploads: false }, [small]],
    ['uploads.maxFileSize', LIMITS, [small, ['f', 'x'.repeat(maxFileSize + 1), 'big']]],
    ['uploads.maxFiles', LIMITS, [small, small, small, small]],
    ['postMax', LIMITS, [small, ['t', 'x'.repeat(LIMITS.postMax)]]],
  ])('refused by %s', async (option, limits, entries) => {
    const answer = await (await serve(echo(limits))).post(formData(...entries))
    expect(answer).toMatchObject({ status: 413, reason: expect.stringContaining(`\`${option}\``) })
    expect(tempFiles()).toEqual([])
  })

  test('malformed', async () => {
    const answer = await (await serve(echo())).post(`${partHead('name="f"; filename="a"')}xyz`, MULTIPART)
    expect(answer.status).toBe(400)
    expect(tempFiles()).toEqual([])
  })

  test.each(['end', 'resetAndDestroy'])('cut off by %s()', async (how) => {
    const site = await serve(echo())
    const { socket } = await startUpload(site)
    socket[how]()
    await eventually(() => expect(site.errors).toMatchObject([{ code: 'body-cut-off' }]))
    await noFileIsLeft()
  })

  test('overtaken by an answer from other middleware', async () => {
    let response: Response
    const remember = (_req, res, next) => {
      response = res
      next()
    }
    const client = await startUpload(await serve([remember, echo()]))
    response.sendStatus(503)
    await eventually(() => expect(client.received).toContain('503'))
    client.socket.destroy()
    await noFileIsLeft()
  })

  test('read only after its client has left', async () => {
    const late = (_req, res, next) => {
      res.on('close', () => next())
      client.socket.destroy()
    }
    const site = await serve([late, echo()])
    const client = site.open({ ...MULTIPART, 'content-length': 500_000 })
    client.socket.write(part('name="f"; filename="a"', 'x'))
    await eventually(() => expect(site.errors).toMatchObject([{ code: 'body-cut-off' }]))
    expect(tempFiles()).toEqual([])
  })

  test('followed by a throw', async () => {
    const site = await serve(
      reading(() => {
        throw Object.assign(new Error(), { reason: `${tempFiles().length} on disk` })
      }),
    )
    expect(await site.post(formData(small))).toEqual({ status: 500, reason: '1 on disk' })
    await noFileIsLeft()
  })

  test('whole, but whose client leaves before the answer', async () => {
    const page = vi.fn()
    const body = part('name="f"; filename="a"', 'x') + LAST_PART
    const { socket } = (await serve(reading(page))).open({ ...MULTIPART, 'content-length': body.length })
    socket.write(body)
    await eventually(() => expect(page).toHaveBeenCalled())
    expect(tempFiles()).toHaveLength(1)
    socket.destroy()
    await noFileIsLeft()
  })
})
