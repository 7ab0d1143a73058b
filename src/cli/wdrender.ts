import type { IncomingMessage, RequestListener } from 'node:http'
import { dirname } from 'node:path'
import { answeredNotFound } from '../diagnostics/command-errors.ts'
import { openPage, printError, projectOf, readConfig, statsOf, withLocation } from '../tooling/index.ts'
import { OutputFile } from './render/output-file.ts'
import { fetchInMemory, headOf, pairsOf, requestOf } from './render/request.ts'
import { sendFailure } from './server/listener.ts'
import { CONF_HELP, command, oneOperand, USUAL_HELP, wholeNumber } from './shared/command.ts'
import { pageInput } from './shared/input.ts'

const help = `Usage: wdrender [options] FILE

Prints a page as the middleware would send it. With - for FILE, reads standard input.

  --get NAME=VALUE       A query parameter. This and the next three may be repeated
  --post NAME=VALUE      A form field, which makes the request a POST
  --param NAME=VALUE     A variable, for \${NAME}
  --headers_in 'K: V'    A request header
  --method METHOD        The request's method
  --htmx                 Ask for a fragment, as htmx does
  --header               Print the status and headers too
  --header_only          Print only those
  --outfile FILE         Write to a file
  --repeat N             Render N times in one process
  --root DIR             The site's root. Default: as configured, else the file's folder
${CONF_HELP}
${USUAL_HELP}`

const MAX_REPEAT = 1_000_000_000
const NO_FRAGMENT =
  "The answer is 204, with no content. To fire a section that has a target, add --headers_in 'HX-Target: id'"

async function printBody(response: IncomingMessage, output: OutputFile): Promise<void> {
  await output.write('')
  for await (const chunk of response) {
    await output.write(chunk)
    if (output.isClosed) return
  }
}

export const wdrender = command({
  name: 'wdrender',
  help,
  flags: {
    get: { type: 'string', multiple: true },
    post: { type: 'string', multiple: true },
    param: { type: 'string', multiple: true },
    headers_in: { type: 'string', multiple: true },
    method: { type: 'string' },
    htmx: { type: 'boolean' },
    header: { type: 'boolean' },
    header_only: { type: 'boolean' },
    outfile: { type: 'string' },
    repeat: { type: 'string', default: '1' },
    root: { type: 'string' },
    conf: { type: 'string' },
  },

  async run(flags, operands) {
    const operand = oneOperand(operands, 'FILE')
    const request = requestOf(flags)
    const variables = Object.fromEntries(pairsOf('--param', flags.param))
    const repeat = wholeNumber('--repeat', flags.repeat, 1, MAX_REPEAT)
    const { file, bytes } = await pageInput(operand)

    let hasFailed = false
    const onError = (error: unknown): void => {
      hasFailed = true
      printError(withLocation(error))
    }
    process.on('unhandledRejection', onError).on('uncaughtException', onError)
    const config = await readConfig(flags.conf)
    // Standard input has no folder of its own, and the config's layouts are in the site's root.
    const fallbackRoot = bytes && config.file && statsOf('pages')?.isDirectory() ? 'pages' : dirname(file)
    const { settings } = projectOf(config, { root: flags.root, fallbackRoot, overrides: { onError } })
    const page = openPage(settings, file, bytes)
    const listener: RequestListener = (req, res) =>
      page.handle(req, Object.assign(res, { locals: { ...variables } }), (error) => {
        onError(error ?? answeredNotFound(file))
        sendFailure(res, error === undefined ? undefined : withLocation(error))
      })

    const output = new OutputFile(flags.outfile)
    const showsHead = flags.header || flags.header_only
    try {
      for (let count = 0; count < repeat && !hasFailed && !output.isClosed; count++) {
        const response = await fetchInMemory(listener, page.path, request)
        const target = response.headers.location ?? response.headers['hx-redirect']
        await output.endLine()
        if (showsHead) await output.write(`${headOf(response)}\n`)
        else if (target) console.error(`The page redirects to ${target}`)
        else if (flags.htmx && response.statusCode === 204) console.error(NO_FRAGMENT)
        if (!hasFailed && !flags.header_only) await printBody(response, output)
        response.destroy()
        // Lets the response end, which is when a page's `onEnd` runs.
        await new Promise(setImmediate)
      }
      if (output.isTerminal) await output.endLine()
    } catch (error) {
      if (!hasFailed) throw error
    } finally {
      await page.close()
    }
    return hasFailed ? 1 : 0
  },
})
