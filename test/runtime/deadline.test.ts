import { expect, test, vi } from 'vitest'
import { serve } from '../support/site.ts'

const NEVER = 'new Promise(() => {})'

async function logging(files, options) {
  const log = []
  const mount = (app, pages) => {
    app.locals.log = log
    app.use(pages)
  }
  return { log, site: await serve(files, options, { mount }) }
}

test.each([
  ['inline code', `hush\n<? await ${NEVER} ?>`, 2],
  ['statements', `hush\n<?js await ${NEVER} ?>`, 2],
  ['a handler', `hush\n<perl handler/>\n__PERL__\nconst handler = () => ${NEVER}`, 2],
  ['before', `hush\n__PERL__\nconst before = () => ${NEVER}`, 3],
  ['a generator', `hush\n<perl handler/>\n__PERL__\nasync function* handler() { yield 1; await ${NEVER} }`, 2],
  ['the code section', `hush\n__PERL__\nawait ${NEVER}`, 3],
])('%s that never finishes gets 503, with its place', async (_, source, line) => {
  const site = await serve({ 'a.psp': source, 'b.psp': 'fine' }, { timeout: 50 })
  expect(await site.get('/a')).toMatchObject({ status: 503, text: expect.not.stringContaining('hush') })
  expect(site.errors).toMatchObject([{ code: 'timeout', line }])
  expect(await site.text('/b')).toBe('fine')
})

test('short waits add up', async () => {
  const site = await serve(
    { 'a.psp': '<?js for (;;) await new Promise((go) => setTimeout(go, 10).unref()) ?>' },
    { timeout: 80 },
  )
  expect((await site.get('/a')).status).toBe(503)
})

const UNTIL_ABORT = `<perl>
  vars.log.push('waiting')
  await new Promise((go) => self.signal.addEventListener('abort', go))
  vars.log.push(self.signal.reason.code)
</perl><perl>vars.log.push('went on')</perl>`

test('a timeout aborts the signal, stops the page and shows the error page', async () => {
  const { site, log } = await logging(
    { 'a.psp': UNTIL_ABORT, '_error.psp': '<? await 0 ?> ${status}' },
    { timeout: 200 },
  )
  expect(await site.get('/a')).toMatchObject({ status: 503, text: '0 503' })
  expect(log).toEqual(['waiting', 'timeout'])
})

test('a client that leaves aborts the signal, and that is no error', async () => {
  const source = `<perl>vars.log.push('waiting'); try { await sleep(1e6, 0, { signal: self.signal }) } finally { vars.log.push('ended') }</perl>
__PERL__
import { setTimeout as sleep } from 'node:timers/promises'`
  const { site, log } = await logging({ 'a.psp': source, 'b.psp': '' })
  const leave = new AbortController()
  const request = fetch(`${site.url}/a`, { signal: leave.signal }).catch(() => {})
  await vi.waitFor(() => expect(log).toEqual(['waiting']), 10_000)
  leave.abort()
  await request
  await vi.waitFor(() => expect(log).toEqual(['waiting', 'ended']), 10_000)
  await site.get('/b')
  expect(site.errors).toEqual([])
})

test('an answer that is sent does not abort the signal', async () => {
  const { site, log } = await logging({
    'a.psp': '<perl>const { signal } = self; self.onEnd(() => vars.log.push(signal.aborted))</perl>',
  })
  await site.get('/a')
  await vi.waitFor(() => expect(log).toEqual([false]))
})
