// How long types take to check, beside tsc. Run `npm run build` first. `--quick` takes fewer rounds.
import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createProtocolConnection } from 'vscode-languageserver/node'
import { FAULT_EVERY, nameOf, PROJECT, pageOf, writeSite } from './types/site.js'

const [ROUNDS, EDITS] = process.argv.includes('--quick') ? [3, 20] : [5, 50]
const [FEW, MANY] = [200, 2000]
const COMMANDS = {
  psp: [join(PROJECT, 'bin/wdlint.js'), '--types', 'pages'],
  ts: [join(PROJECT, 'node_modules/typescript/bin/tsc'), '--pretty', 'false'],
}

const quantile = (values, part) => values.toSorted((a, b) => a - b)[Math.floor(values.length * part)]
const median = (values) => quantile(values, 0.5)

/** Seconds for the whole command, which must report the planted faults and no other. */
function timeCheck({ folder, extension, count }) {
  const start = performance.now()
  const { stdout, stderr } = spawnSync(process.execPath, COMMANDS[extension], { cwd: folder, encoding: 'utf8' })
  const seconds = (performance.now() - start) / 1000
  const faults = (stdout + stderr).trim().split('\n')
  assert.deepEqual(
    faults.map((line) => /'nmae'/.exec(line)?.[0] ?? line),
    Array(count / FAULT_EVERY).fill("'nmae'"),
  )
  return seconds
}

/** Milliseconds until a page's faults arrive: when it is opened, and after each edit, which makes or mends one. */
async function timeEdits({ folder }) {
  const call = [join(PROJECT, 'bin/webdyne.js'), 'lsp', '--stdio']
  const server = spawn(process.execPath, call, { cwd: folder, stdio: ['pipe', 'pipe', 'inherit'] })
  const connection = createProtocolConnection(server.stdout, server.stdin)
  connection.listen()
  const uri = pathToFileURL(join(folder, nameOf(1, 'psp'))).href
  const times = []
  try {
    await connection.sendRequest('initialize', { processId: process.pid, rootUri: null, capabilities: {} })
    for (let version = 0; version <= EDITS; version++) {
      const text = pageOf(1, version % 2 ? `name${version}` : 'name')
      const textDocument = { uri, version, languageId: 'psp', text }
      const published = new Promise((resolve) => connection.onNotification('textDocument/publishDiagnostics', resolve))
      const start = performance.now()
      if (version === 0) connection.sendNotification('textDocument/didOpen', { textDocument })
      else connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] })
      assert.equal((await published).diagnostics.length, version % 2)
      times.push(performance.now() - start)
    }
  } finally {
    connection.dispose()
    server.stdin.end()
    await once(server, 'close')
  }
  return times
}

async function measure(scratch) {
  const [modules, few, many] = [
    ['ts', FEW],
    ['psp', FEW],
    ['psp', MANY],
  ].map(([extension, count]) => {
    return { extension, count, folder: writeSite(join(scratch, extension + count), extension, count), times: [] }
  })
  // These fill the system's file cache.
  for (const site of [modules, few]) timeCheck(site)
  for (let round = 0; round < ROUNDS; round++) for (const site of [modules, few, many]) site.times.push(timeCheck(site))

  for (const [label, ours, other, goal] of [
    [`${FEW} pages, against tsc on the same code`, few, modules, 3],
    [`${MANY} pages, against ${FEW}`, many, few, 12],
  ]) {
    const ratio = median(ours.times.map((time, round) => time / other.times[round]))
    const [a, b] = [ours, other].map(({ times }) => median(times).toFixed(2))
    console.log(`${label}: ${a} s and ${b} s, a ratio of ${ratio.toFixed(2)} (goal: at most ${goal})`)
    if (ratio > goal) process.exitCode = 1
  }
  for (const site of [few, many]) {
    const [first, ...edits] = await timeEdits(site)
    const [usual, slow, opening] = [median(edits), quantile(edits, 0.9), first].map(Math.round)
    console.log(
      `From an edit to its faults, among ${site.count} pages: ${usual} ms, 90% within ${slow} ms. On opening: ${opening} ms`,
    )
  }
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'webdyne-bench-')))
try {
  console.log(
    `Medians of ${ROUNDS} rounds and ${EDITS} edits. Node ${process.versions.node}, on ${cpus().length} cores.`,
  )
  await measure(scratch)
  console.log(`Took ${Math.round(process.uptime())} seconds.`)
} finally {
  rmSync(scratch, { recursive: true })
}
