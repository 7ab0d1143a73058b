import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { Nesting } from '../html/nesting.ts'
import type { Output } from '../html/output.ts'
import type { SiteContext } from '../pipeline/site.ts'
import { mergeVary } from '../runtime/request/messages.ts'
import type { DeferredBlock } from '../runtime/tags/defer.ts'
import { endOfContent, scriptTag } from './browser-scripts.ts'

/*
 * A page goes out with a marked place for each deferred block, and a `<template for>` follows when the block is ready.
 * Chromium puts it in its place, and `browser/defer.js` does for other browsers. Markup is held as Latin-1 here, one
 * character to a byte, since only its tags are read.
 */

const PLACE = /<\?start name="(webdyne-[\da-f-]+)">(.*?)<\?end name="\1">/gs
/** Tells the script that the template before it is complete. */
const PATCHED = '<!--webdyne:patched-->'

type Blocks = ReadonlyMap<string, DeferredBlock>

/** The markup that is sent first, with a placeholder for each block that is not ready. */
export interface Shell {
  markup: string
  /** The end tags of the elements that it leaves open. A template inside one of them could not reach its place. */
  closers: string
  /** The blocks that are still to come, each with the start tags of the elements around its place. */
  places: Map<string, string>
}

const textOf = (output: Output): string => output.toBuffer().toString('latin1')

/** Closes tags so that each placeholder starts and ends in one element. If one cannot, returns its block's name. */
function shellOf(markup: string, blocks: Blocks, around: string): Shell | string {
  const nesting = new Nesting()
  const shell: Shell = { markup: '', closers: '', places: new Map() }
  let from = 0
  const readTo = (end: number): void => {
    nesting.write(markup.slice(from, end))
    shell.markup += markup.slice(from, end)
    from = end
  }
  nesting.write(around)
  for (const { 0: place, 1: name, index } of markup.matchAll(PLACE)) {
    const block = blocks.get(name)
    if (!block) continue
    readTo(index)
    if (!nesting.hasBody && nesting.open.at(-1)?.name !== 'head') shell.markup += '<body>'
    if (block.firstElement && !nesting.obstacle()) shell.markup += nesting.closeFor(block.firstElement)
    if (nesting.obstacle() || shell.places.has(name)) return name
    const parents = [...nesting.open]
    readTo(index + place.lastIndexOf('<?end'))
    if (!nesting.isWithin(parents)) return name
    shell.markup += nesting.closeTo(parents.length)
    shell.places.set(name, parents.map((parent) => `<${parent.name}>`).join(''))
  }
  readTo(markup.length)
  shell.closers = nesting.closeTo(0)
  return shell
}

/** Writes the blocks that are ready, or that `mustWait`, in their places. */
async function fill(markup: string, blocks: Blocks, mustWait: (name: string) => boolean): Promise<string> {
  let filled = ''
  let from = 0
  for (const { 0: place, 1: name, 2: pending, index } of markup.matchAll(PLACE)) {
    const block = blocks.get(name)
    const content = mustWait(name) ? await block?.ready : block?.content
    // A patch would remove the place of a block that is inside `pending`, so that one is waited for.
    const inner = await (content ? fill(textOf(content), blocks, mustWait) : fill(pending, blocks, () => true))
    filled += markup.slice(from, index) + (content ? inner : `<?start name="${name}">${inner}<?end name="${name}">`)
    from = index + place.length
  }
  return filled + markup.slice(from)
}

/** Waits only for the blocks that stand where a patch cannot work, as one may that a table includes. */
async function prepare(markup: string, blocks: Blocks, around: string, blocked?: string): Promise<Shell> {
  const filled = await fill(markup, blocks, (name) => name === blocked)
  const hasPlaces = filled.includes('<?start')
  const shell = hasPlaces ? shellOf(filled, blocks, around) : { markup: filled, closers: '', places: new Map() }
  return typeof shell === 'string' ? prepare(filled, blocks, around, shell) : shell
}

/** Sends a page and then its deferred blocks. If none is left to follow, it returns the whole page instead. */
export async function sendDeferred(
  ctx: SiteContext,
  res: ServerResponse,
  bytes: Buffer,
  headers: OutgoingHttpHeaders,
): Promise<Buffer | undefined> {
  const blocks = ctx.deferred as Blocks
  const isShown =
    /^text\/html\b/i.test(String(headers['Content-Type'] ?? res.getHeader('content-type'))) &&
    !/^attachment/i.test(String(res.getHeader('content-disposition')))
  const end = endOfContent(bytes)
  const [start, ending] = [bytes.toString('latin1', 0, end), bytes.toString('latin1', end)]
  const isHead = ctx.method === 'HEAD'
  const shell = isHead ? undefined : await prepare(isShown ? start : await fill(start, blocks, () => true), blocks, '')
  if (shell?.places.size === 0) return Buffer.from(shell.markup + ending, 'latin1')

  function write(markup: string): void {
    if (res.writableEnded || res.destroyed) return
    res.write(Buffer.from(markup, 'latin1'))
    // The `compression` middleware holds bytes back until this is called.
    ;(res as { flush?: () => void }).flush?.()
  }
  async function patch([name, around]: [string, string]): Promise<void> {
    const inner = await prepare(textOf(await (blocks.get(name) as DeferredBlock).ready), blocks, around)
    write(`<template for="${name}">${inner.markup}</template>${PATCHED}`)
    await Promise.all([...inner.places].map(patch))
  }

  const script = scriptTag(ctx, res, 'defer.js', ' async')
  for (const name in headers) res.setHeader(name, headers[name] as string)
  // A block may read the session when it is too late to say so.
  res.setHeader('Vary', mergeVary(res.getHeader('vary'), 'User-Agent, Cookie'))
  res.setHeader('X-Accel-Buffering', 'no')
  res.removeHeader('Content-Length')
  res.writeHead(res.statusCode)
  if (shell) {
    write(shell.markup + shell.closers + script)
    await Promise.all([...shell.places].map(patch))
  }
  if (!res.writableEnded) res.end(shell && ending)
  return undefined
}
