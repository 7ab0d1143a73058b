import { randomUUID } from 'node:crypto'
import { createReadStream, writeFileSync } from 'node:fs'
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { uploadGone } from '../../diagnostics/request-errors.ts'
import { badArgument } from '../../diagnostics/run-errors.ts'
import { rename } from '../../rename.ts'
import type { Upload } from '../../runtime/page-type.ts'
import { decodeFile } from './charsets.ts'
import { PRIVATE_FILE, type TempFiles } from './temp-files.ts'

/** A file as multer describes it. */
export interface ReceivedFile {
  originalname: string
  mimetype: string
  size: number
}

/** A file's name without its folders, so that a page that joins it to a folder stays in that folder. */
export function plainName(name: string): string {
  const last = name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1).replace(/\p{Cc}/gu, '')
  return /^\.{0,2}$/.test(last) ? 'unnamed' : last
}

/** `content` is the path of the file, or its bytes. */
export function createUpload(file: ReceivedFile, content: string | Buffer, temp: TempFiles): Upload {
  const filename = plainName(file.originalname)
  let source = content

  async function use<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await temp.keepFor(work())
    } catch (error) {
      const { code, path } = error as NodeJS.ErrnoException
      throw temp.isRemoved && code === 'ENOENT' && path === source ? uploadGone(filename) : error
    }
  }

  return {
    filename,
    type: file.mimetype,
    size: file.size,
    get path() {
      if (typeof source === 'string') return source
      if (temp.isRemoved) throw uploadGone(filename)
      const path = temp.newPath()
      writeFileSync(path, source, PRIVATE_FILE)
      source = path
      return path
    },
    text: (encoding) =>
      use(async () => decodeFile(typeof source === 'string' ? await readFile(source) : source, encoding)),
    saveAs: (path) =>
      use(async () => {
        if (typeof path !== 'string' || path === '') throw badArgument('The path of `saveAs()`', "a file's name")
        const target = resolve(path)
        await copy(source, target)
        source = target
      }),
  }
}

/** A copy works across devices and gets the usual permissions. The rename means that no reader sees half of it. */
async function copy(source: string | Buffer, target: string): Promise<void> {
  await mkdir(dirname(target), { recursive: true })
  const draft = join(dirname(target), `.${randomUUID()}.part`)
  try {
    await writeFile(draft, typeof source === 'string' ? chunksOf(source) : source, { flag: 'wx' })
    await rename(draft, target)
  } catch (error) {
    await rm(draft, { force: true })
    throw error
  }
}

/** Opens the file only when the first chunk is wanted, so that a failure to open it has a listener. */
export async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  yield* createReadStream(path)
}
