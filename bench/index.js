// Speed and memory beside other engines. docs/performance.md has the method.
import { readFileSync, writeFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { build } from './speed/build.js'
import { chartOf } from './speed/chart.js'
import { measureRow } from './speed/measure.js'
import { Processes } from './speed/processes.js'
import { isOurs, markdownOf, printRow } from './speed/report.js'
import { ROWS } from './speed/rows.js'

const USAGE = `Usage: node bench/index.js [ROW...] [--engines A,B] [--quick] [--rounds N] [--write]

  ROW        Only the rows whose names have all of its words: composed-20, express-ascii
  --engines  Only these peers. We always run, so "webdyne" is us alone.
  --quick    Fewer rounds and a shorter warm-up.
  --write    Puts a full run's figures into docs/performance.md, and on Node 24 draws the chart.

Rows:\n${ROWS.map(({ id }) => `  ${id}`).join('\n')}`

const HEADLINE_NODE = '24'
const FULL = { rounds: 15, turnMs: 80, warmUpMs: 500, processWarmUpMs: 4000 }
const QUICK = { rounds: 5, turnMs: 80, warmUpMs: 200, processWarmUpMs: 2000 }

function refuse(reason) {
  console.error(`${reason}\n\n${USAGE}`)
  process.exit(2)
}

function readArguments() {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }]
  try {
    return parseArgs({ allowPositionals: true, options: { engines: text, rounds: text, quick: flag, write: flag } })
  } catch (error) {
    refuse(error.message)
  }
}

function selectRows(patterns, engines) {
  const matches = (row, pattern) => pattern.split('-').every((word) => row.id.split('-').includes(word))
  const isEngine = ({ engine }, name) => engine.toLowerCase() === name.toLowerCase()
  for (const pattern of patterns) if (!ROWS.some((row) => matches(row, pattern))) refuse(`No row matches "${pattern}".`)
  for (const name of engines ?? [])
    if (!ROWS.some((row) => row.contenders.some((each) => isEngine(each, name))))
      refuse(`No engine is called "${name}".`)
  const isWanted = (each) => isOurs(each) || !engines || engines.some((name) => isEngine(each, name))
  return ROWS.filter((row) => patterns.length === 0 || patterns.some((pattern) => matches(row, pattern))).map(
    (row) => ({
      ...row,
      contenders: row.contenders.filter(isWanted),
    }),
  )
}

/** Replaces what stands between this Node version's two comments in the manual. */
function writeFigures(results, machine) {
  const major = process.versions.node.split('.')[0]
  const page = new URL('../docs/performance.md', import.meta.url)
  const [open, close] = [`<!-- Node ${major}: written by the benchmark -->`, `<!-- end of Node ${major} -->`]
  const [before, , after] = readFileSync(page, 'utf8').split(new RegExp(`${open}|${close}`))
  if (after === undefined) throw new Error(`docs/performance.md has no place for Node ${major}. Add ${open}${close}`)
  writeFileSync(page, `${before}${open}\n\n${machine}.\n\n${markdownOf(results)}\n\n${close}${after}`)
  if (major !== HEADLINE_NODE) return
  const charted = results.filter(({ row }) => row.isCharted)
  const caption = `Requests a second on Node ${major}. Higher is faster.`
  writeFileSync(new URL('../docs/performance.svg', import.meta.url), chartOf(charted, caption))
}

const { values, positionals } = readArguments()
const pace = { ...(values.quick ? QUICK : FULL), ...(values.rounds && { rounds: Number(values.rounds) }) }
if (!Number.isInteger(pace.rounds) || pace.rounds < 1) refuse('--rounds takes a whole number from 1.')
if (values.write && (positionals.length > 0 || values.engines)) refuse('--write needs every row and engine.')
const rows = selectRows(positionals, values.engines?.split(','))

const machine = `Node ${process.versions.node}, on ${cpus().length} cores of ${cpus()[0].model}, in ${pace.rounds} rounds`
console.log(`${machine}. A ratio is a median, with the middle half of the rounds in brackets.`)
await build(rows.flatMap((row) => row.contenders))

const processes = new Processes()
const results = []
for (const row of rows) {
  // Memory is measured in new processes, which have served nothing else.
  if (row.isMemory) await processes.stop()
  results.push({ row, runs: await measureRow(row, processes, pace) })
  printRow(results.at(-1))
}
await processes.stop()
if (values.write) writeFigures(results, machine)
console.log(`\nTook ${Math.round(process.uptime())} seconds.`)
