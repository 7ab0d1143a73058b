import { type ParseArgsConfig, parseArgs } from 'node:util'
import {
  badFlagValue,
  extraOperand,
  malformedCall,
  missingOperand,
  unknownFlag,
  WRONG_CALL,
} from '../../diagnostics/command-errors.ts'
import { loadEnv, printError, VERSION, withLocation } from '../../tooling/index.ts'

/** Resolves with the exit code. */
export type Command = (args: string[]) => Promise<number>

type Flags = NonNullable<ParseArgsConfig['options']>
export type Values<Known extends Flags> = ReturnType<typeof parseArgs<{ options: Known }>>['values']

interface Definition<Known extends Flags> {
  name: string
  help: string
  flags: Known
  run(values: Values<Known>, operands: string[]): Promise<number>
}

const COMMON_FLAGS = { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } } as const

export const USUAL_HELP = `  -h, --help             Show this text
  -v, --version          Show the version`

export const CONF_HELP = '  --conf FILE            The config file. Default: $WEBDYNE_CONF, else ./webdyne.config.ts'

/** `--headers-in` and `--headers_in` are one flag. */
function canonicalFlag(arg: string, names: string[]): string {
  const plain = (name: string) => name.replaceAll('_', '-')
  return arg.replace(/(?<=^--)[\w-]+/, (given) => names.find((name) => plain(name) === plain(given)) ?? given)
}

function parse(given: string[], options: Flags) {
  const names = Object.keys(options)
  const args = given.map((arg) => canonicalFlag(arg, names))
  const known = names.map((name) => `--${name}`)
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens)
    if (token.kind === 'option' && !names.includes(token.name)) throw unknownFlag(token.rawName, known)
  try {
    return parseArgs({ args, options, allowPositionals: true })
  } catch (error) {
    throw malformedCall(error as Error)
  }
}

/** Prints what stopped a command, and gives the exit code. */
function failure(name: string, thrown: unknown): number {
  const error = withLocation(thrown)
  if (error.code !== WRONG_CALL) {
    printError(error)
    return 1
  }
  console.error(`${name}: ${error.message}\nFor its usage, run \`${name} --help\`.`)
  return 2
}

export function command<const Known extends Flags>({ name, help, flags, run }: Definition<Known>): Command {
  return async (args) => {
    try {
      const { values, positionals } = parse(args, { ...flags, ...COMMON_FLAGS })
      if (values.help || values.version) {
        console.log(values.help ? help : VERSION)
        return 0
      }
      await loadEnv()
      return await run(values as Values<Known>, positionals)
    } catch (error) {
      return failure(name, error)
    }
  }
}

export function optionalOperand(operands: string[]): string | undefined {
  if (operands.length > 1) throw extraOperand(operands[1])
  return operands[0]
}

export function oneOperand(operands: string[], name: string): string {
  const operand = optionalOperand(operands)
  if (!operand) throw missingOperand(name)
  return operand
}

export function wholeNumber(name: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
  throw badFlagValue(name, `a whole number from ${least} to ${most}`, text)
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`
