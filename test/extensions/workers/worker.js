import { spawn } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { setTimeout } from 'node:timers/promises'

const write = (text) => process.stdout.write(text)
const never = () => new Promise(() => setInterval(() => {}, 1000))

/** Each gives the answer's fields. */
const handlers = {
  pid: () => ({ result: process.pid }),
  echo: (call) => ({ result: call }),
  answer: ({ params }) => JSON.parse(params.with),
  env: () => ({ result: [process.env.GREETING, process.cwd(), ...process.argv.slice(2)] }),
  die: () => process.exit(3),
  hang: never,
  nonsense: () => write('Hello\n') && never(),
  stranger: () => ({ id: -1, result: 1 }),
  empty: () => ({ reslut: 1 }),
  async endless() {
    for (;;) await new Promise((resolve) => process.stdout.write('x'.repeat(1 << 20), resolve))
  },
  trailing: ({ id }) => write(`{"id":${id},"result":"fine"}\nHello\n`) && never(),
  async pieces({ id }) {
    for (const byte of Buffer.from(`\r\n{"id":"${id}","result":"é€"}\r\n`)) {
      write(Buffer.of(byte))
      await setTimeout(1)
    }
  },
  flood() {
    console.error(`${'x'.repeat(1 << 20)}the end`)
    return { result: 'done' }
  },
  /** Says that it has the call, and answers once it is told to. */
  async gate({ params }) {
    writeFileSync(`${params.file}.entered`, String(process.pid))
    while (!existsSync(params.file)) await setTimeout(5)
    return { result: process.pid }
  },
  /** From now on neither it nor its child ends with its input. */
  stubborn() {
    never()
    const child = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { stdio: 'inherit' })
    return { result: [process.pid, child.pid] }
  },
}

for await (const line of createInterface({ input: process.stdin })) {
  const call = JSON.parse(line)
  if (call.params.log) console.error(call.params.log)
  const answer = await (handlers[call.handler] ?? handlers.echo)(call)
  if (answer) write(`${JSON.stringify({ id: call.id, ...answer })}\n`)
}
