import { invalidOption, invalidSecretOption, sandboxAsked } from '../diagnostics/option-errors.ts'
import type { Options } from './types.ts'

export type Environment = Readonly<Record<string, string | undefined>>

/** Turns a variable's text into what the option would hold. `given` is the option that it overrides. */
type Parser = (text: string, variable: string, given: unknown) => unknown

function isOn(text: string, variable: string): boolean {
  if (/^\s*(?:1|true|yes|on)\s*$/i.test(text)) return true
  if (/^\s*(?:0|false|no|off)\s*$/i.test(text)) return false
  throw invalidOption(variable, '1 or 0', text)
}

const asText: Parser = (text) => text
const asNumber: Parser = (text) => (/^\s*\d+\s*$/.test(text) ? Number(text) : text)

const asJson: Parser = (text, variable) => {
  try {
    return JSON.parse(text)
  } catch {
    throw invalidSecretOption(variable, 'a JSON object, such as `{"name":"value"}`')
  }
}

export const VARIABLES: Readonly<Record<string, readonly [keyof Options, Parser]>> = {
  WEBDYNE_CACHE_DN: ['cacheDir', asText],
  WEBDYNE_STARTUP_CACHE_FLUSH: ['startupCacheFlush', isOn],
  WEBDYNE_PSGI_STATIC: ['assets', (text, variable, given) => isOn(text, variable) && (given || true)],
  WEBDYNE_STRICT_VARS: ['strictVars', isOn],
  WEBDYNE_STORE_COMMENTS: ['storeComments', isOn],
  WEBDYNE_DELAYED_BLOCK_RENDER: ['delayedBlockRender', isOn],
  WEBDYNE_DUMP_FLAG: ['dumpFlag', isOn],
  WEBDYNE_DTD: ['dtd', asText],
  WEBDYNE_HTML_PARAM: ['htmlParam', asJson],
  WEBDYNE_START_HTML_PARAM: ['startHtml', asJson],
  WEBDYNE_HEAD_INSERT: ['headInsert', asText],
  WEBDYNE_HTTP_HEADER: ['headers', asJson],
  WEBDYNE_NO_CACHE: ['noCache', isOn],
  WEBDYNE_JSON_CANONICAL: ['jsonCanonical', isOn],
  WEBDYNE_JSON_PRETTY: ['jsonPretty', isOn],
  WEBDYNE_HTMX_FORCE: ['htmxForce', isOn],
  WEBDYNE_ERROR_SHOW: ['errorShow', (text, variable) => (text === 'local' ? text : isOn(text, variable))],
  WEBDYNE_CGI_POST_MAX: ['postMax', asNumber],
  WEBDYNE_CGI_DISABLE_UPLOADS: ['uploads', (text, variable, given) => !isOn(text, variable) && (given || true)],
}

export interface Override {
  option: keyof Options
  variable: string
  value: unknown
}

/** An empty variable counts as unset, since that is how most deployment tools pass on one that is. */
export function overridesIn(env: Environment, options: Options): Override[] {
  if (env.WEBDYNE_EVAL_SAFE && isOn(env.WEBDYNE_EVAL_SAFE, 'WEBDYNE_EVAL_SAFE')) throw sandboxAsked('WEBDYNE_EVAL_SAFE')
  return Object.entries(VARIABLES).flatMap(([variable, [option, parse]]) => {
    const text = env[variable]
    return text ? [{ option, variable, value: parse(text, variable, options[option]) }] : []
  })
}
