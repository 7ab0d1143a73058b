import { join, resolve } from 'node:path'
import { wrongKindOfPath } from '../../diagnostics/command-errors.ts'
import { sourceTooLarge } from '../../diagnostics/compile-errors.ts'
import { kindOfPath, MAX_SOURCE_BYTES } from '../../tooling/index.ts'

export interface PageInput {
  file: string
  /** Only from standard input. */
  bytes?: Buffer
}

/** The page that an operand names. `-` is standard input, which counts as a file in the current folder. */
export async function pageInput(operand: string): Promise<PageInput> {
  if (operand !== '-') {
    if (kindOfPath(operand) !== 'file') throw wrongKindOfPath(resolve(operand), 'file')
    return { file: resolve(operand) }
  }
  const file = join(process.cwd(), 'stdin.psp')
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of process.stdin) {
    size += chunk.length
    if (size > MAX_SOURCE_BYTES) throw sourceTooLarge(file)
    chunks.push(chunk)
  }
  return { file, bytes: Buffer.concat(chunks) }
}
