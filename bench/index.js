// Speed and memory beside Pug, Eta, EJS and Handlebars. `npm run bench -- [PART…] [--chart FILE]`
import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { chartOf } from './speed/chart.js'
import { firstRequest } from './speed/first-request.js'
import { inProcess } from './speed/in-process.js'
import { memory } from './speed/memory.js'
import { overHttp, WORKS } from './speed/over-http.js'
import { results } from './speed/report.js'

process.env.NODE_ENV = 'production'
process.setMaxListeners(0)

const PARTS = {
  'in-process': inProcess,
  'first-request': firstRequest,
  ...Object.fromEntries(Object.entries(WORKS).map(([name, work]) => [name, () => overHttp(work)])),
  memory,
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { chart: { type: 'string' } } })
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) {
  console.error(`There is no part "${unknown}". The parts are: ${Object.keys(PARTS).join(', ')}.`)
  process.exit(2)
}

console.log(`Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0].model}`)
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[name]()
if (values.chart)
  writeFileSync(values.chart, chartOf(results.filter(({ title }) => /rows$/.test(title) && !/^Memory/.test(title))))
