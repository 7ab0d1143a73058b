import { WebDyneError } from './error.ts'
import { brief, didYouMean, listNames } from './suggest.ts'

// A visitor is shown the reason but not the hint, so the reason is what names the option.
const refusal = (status: number, code: string, reason: string, hint?: string): WebDyneError =>
  new WebDyneError(code, reason, { status, hint })

function size(bytes: number): string {
  if (bytes >= 2 ** 20 && bytes % 2 ** 20 === 0) return `${bytes / 2 ** 20} MiB`
  return bytes >= 1024 && bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} bytes`
}

export const bodyTooLarge = (postMax: number) =>
  refusal(413, 'body-too-large', `The request's body is larger than \`postMax\` (${size(postMax)})`)

export const formTooLarge = (postMax: number, uploads: false | { maxFileSize: number; maxFiles: number }) =>
  refusal(
    413,
    'body-too-large',
    uploads
      ? `The form is larger than \`postMax\` (${size(postMax)}), \`uploads.maxFileSize\` (${size(uploads.maxFileSize)}) and \`uploads.maxFiles\` (${uploads.maxFiles}) allow`
      : `The form is larger than \`postMax\` (${size(postMax)}), and \`uploads\` is off`,
  )

export const uploadsOff = () =>
  refusal(413, 'uploads-off', 'The form has a file, but `uploads` is off', 'Set the option `uploads: true`.')

export const fileTooLarge = (filename: string, maxFileSize: number) =>
  refusal(
    413,
    'file-too-large',
    `The file \`${brief(filename)}\` is larger than \`uploads.maxFileSize\` (${size(maxFileSize)})`,
  )

export const tooManyFiles = (maxFiles: number) =>
  refusal(413, 'too-many-files', `The form has more files than \`uploads.maxFiles\` (${maxFiles})`)

export const malformedBody = (format: string, why: string) =>
  refusal(400, 'malformed-body', `The request's body is not valid ${format}: ${why}`)

export const bodyCutOff = () => refusal(400, 'body-cut-off', 'The request ended before its body did')

export const bodyAlreadyRead = () =>
  new WebDyneError('body-already-read', "Earlier middleware read the request's body, but left no `req.body`", {
    hint: 'Put a body parser or `webdyne()` ahead of it.',
  })

export const rawBodyLost = () =>
  new WebDyneError('raw-body-lost', "Earlier middleware parsed the request's body, and did not keep its bytes", {
    hint: 'Mount `webdyne()` ahead of that parser, or give it `verify: (req, res, bytes) => { req.rawBody = bytes }`.',
  })

export const unsupportedCharset = (charset: string) =>
  refusal(415, 'unsupported-charset', `The charset \`${brief(charset)}\` is not supported`, 'Send UTF-8.')

export const unsupportedEncoding = (encoding: string) =>
  refusal(415, 'unsupported-encoding', `\`Content-Encoding: ${brief(encoding)}\` is not supported for this body`)

export const uploadNotStored = (cause: NodeJS.ErrnoException) =>
  new WebDyneError('upload-not-stored', `Cannot write an upload to the temporary folder (${cause.code})`, {
    cause,
    hint: 'Make room there, or set `TMPDIR` to another folder.',
  })

export const uploadGone = (filename: string) =>
  new WebDyneError('upload-gone', `The upload \`${brief(filename)}\` was deleted when the response ended`, {
    hint: 'Await `saveAs()` or `text()` before the page finishes.',
  })

export const unknownTarget = (id: string, file: string, known: string[]) =>
  new WebDyneError('unknown-target', `No \`<htmx>\` section that \`${file}\` reached has the target \`${brief(id)}\``, {
    hint: didYouMean(id, known) ?? (known.length > 0 ? `Its targets are ${listNames(known)}.` : undefined),
  })

export const crossOrigin = (origin: string | undefined) =>
  refusal(
    403,
    'cross-origin',
    `The request comes from another origin${origin ? `, \`${brief(origin)}\`,` : ','} which is not in \`trustedOrigins\``,
    origin === 'null'
      ? 'If it is this site, use HTTPS or `Referrer-Policy: same-origin`: under `no-referrer` a browser hides the origin.'
      : 'If it is this site behind a proxy, have the proxy pass on the `Host` header.',
  )
