import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { onTestFinished, vi } from 'vitest'
import { folderWith } from './folder.ts'
import { freePort } from './port.ts'

const command = ['nginx', '/usr/sbin/nginx'].find((name) => spawnSync(name, ['-v']).error === undefined)

/** For `describe.skipIf`. Under CI nothing is skipped, so a missing server fails the tests. */
export const lacksNginx = !process.env.CI && command === undefined
if (lacksNginx) console.warn('Skipping the tests that need nginx: it is not installed.')

const configFor = (sites) => `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
  ${sites}
}`

/** Runs nginx until the test ends. `sitesFor` gets the address to listen on, and gives the inside of `http { }`. */
export async function runNginx(sitesFor) {
  const port = await freePort()
  const { root, path } = folderWith({ 'nginx.conf': configFor(sitesFor(`127.0.0.1:${port}`)) })
  const child = spawn(command ?? 'nginx', ['-p', root, '-c', path('nginx.conf'), '-e', path('error.log')], {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const closed = once(child, 'close')
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await closed
  })
  await vi.waitFor(async () => {
    const probe = connect(port, '127.0.0.1')
    await once(probe, 'connect')
    probe.destroy()
  }, 10_000)
  return { url: `http://127.0.0.1:${port}`, port }
}

/** The manual's own configuration, with only the two ports changed. */
export function startManualsNginx(upstream) {
  const manual = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8')
  const [, snippet] = /```nginx\n(.*?)```/s.exec(manual)
  return runNginx((address) =>
    snippet.replace('127.0.0.1:3000;', `127.0.0.1:${upstream};`).replace('listen 80;', `listen ${address};`),
  )
}

/** Spreads requests over these loopback ports in turn. `X-Upstream` says who was asked. */
export const startNginx = (upstreams) =>
  runNginx(
    (address) => `
    upstream site { ${upstreams.map((each) => `server 127.0.0.1:${each};`).join(' ')} }
    server {
      listen ${address};
      location / {
        proxy_pass http://site;
        proxy_set_header Host $http_host;
        add_header X-Upstream $upstream_addr always;
      }
    }`,
  )
