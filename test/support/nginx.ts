import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { onTestFinished, vi } from 'vitest'
import { folderWith } from './folder.ts'
import { freePort } from './port.ts'

const command = ['nginx', '/usr/sbin/nginx'].find((name) => spawnSync(name, ['-v']).error === undefined)

/** For `describe.skipIf`. Under CI nothing is skipped, so a missing server fails the tests. */
export const lacksNginx = !process.env.CI && command === undefined
if (lacksNginx) console.warn('Skipping the tests that need nginx: it is not installed.')

const configFor = (port, upstreams) => `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
  upstream site { ${upstreams.map((each) => `server 127.0.0.1:${each};`).join(' ')} }
  server {
    listen 127.0.0.1:${port};
    location = /nginx-ready { return 204; }
    location / {
      proxy_pass http://site;
      proxy_set_header Host $http_host;
      add_header X-Upstream $upstream_addr always;
    }
  }
}`

/** Spreads requests over these loopback ports in turn, until the test ends. `X-Upstream` says who was asked. */
export async function startNginx(upstreams) {
  const port = await freePort()
  const { root, path } = folderWith({ 'nginx.conf': configFor(port, upstreams) })
  const child = spawn(command ?? 'nginx', ['-p', root, '-c', path('nginx.conf'), '-e', path('error.log')], {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const closed = once(child, 'close')
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await closed
  })
  const url = `http://127.0.0.1:${port}`
  await vi.waitFor(() => fetch(`${url}/nginx-ready`), 10_000)
  return { url }
}
