import { WebDyneError } from './error.ts'
import { displayPath, type SourceLocation } from './source.ts'

export const hookDidNotGoOn = (name: string) =>
  new WebDyneError('bad-extension', `The \`request\` hook of \`${name}\` ended without an answer`, {
    hint: 'Call `next()`, or leave with `redirect`, `notFound` or `err`.',
  })

export const memberTaken = (name: string, member: string) =>
  new WebDyneError(
    'bad-extension',
    `The extension \`${name}\` adds \`self.${member}\`, which the page object has already`,
  )

export const tagTaken = (name: string, tag: string) =>
  new WebDyneError('bad-extension', `The extension \`${name}\` adds \`<${tag}>\`, which is a WebDyne tag already`)

export const badTagName = (name: string, tag: string) =>
  new WebDyneError(
    'bad-extension',
    `The extension \`${name}\` adds \`<${tag}>\`, but a tag's name must be in lower case`,
  )

export const tagsInOwnChain = (name: string, at: SourceLocation) =>
  new WebDyneError('bad-extension', `The tags of \`${name}\` do not work in a page's own \`chain\``, {
    at,
    hint: 'Put the extension in the `chain` option.',
  })

export const badFilterResult = (name: string) =>
  new WebDyneError('bad-extension', `The filter of \`${name}\` must return a string, or nothing for no change`)

export const badCacheKey = (kind: string) =>
  new WebDyneError('bad-cache-key', `A cache key cannot be or hold ${kind}, since all of them would be the same key`, {
    hint: 'Return text, a number, or a list or plain object of those.',
  })

export const badChainKey = (name: string) =>
  new WebDyneError('bad-extension', `The \`cacheKey\` of \`${name}\` must return a string or nothing, at once`)

export const chainInLayout = (at: SourceLocation) =>
  new WebDyneError('chain-in-layout', "A layout's `chain` would never run", {
    at,
    hint: "Put the extensions in the `chain` option, or guard pages in the layout's `before`.",
  })

export const layoutWithoutBody = (at: SourceLocation) =>
  new WebDyneError('layout-without-body', `The layout \`${displayPath(at.source.file)}\` did not show the page`, {
    at,
    hint: 'Write `<block name="body"></block>` where the page goes.',
  })

export const tooManyHops = (limit: number) =>
  new WebDyneError('redirect-loop', `\`redirect({ file })\` has led to another page ${limit} times in a row`)

export const leftWithoutOutput = (how: string, status: number) =>
  new WebDyneError('no-output', `The page ${how}, so there is no output to give`, { status })

export const methodNotAllowed = () => new WebDyneError('method-not-allowed', 'Method Not Allowed', { status: 405 })

export const notFound = () => new WebDyneError('not-found', 'Not Found', { status: 404 })
