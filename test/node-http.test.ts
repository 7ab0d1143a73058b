import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'

const INDEX = new URL('../dist/index.js', import.meta.url).href

test("rendering a page does not load Node's WebSocket client", () => {
  const script = `
    const isLoaded = () => process.moduleLoadList.some((name) => name.includes('undici'))
    await (await import('${INDEX}')).renderString('<p>Hello</p>')
    const before = isLoaded()
    new Headers()
    console.log(before, isLoaded())`
  expect(String(execFileSync(process.execPath, ['--input-type=module', '-e', script])).trim()).toBe('false true')
})
