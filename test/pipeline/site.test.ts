import { once } from 'node:events'
import { createServer } from 'node:http'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, test, vi } from 'vitest'
import { session, webdyne } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')

/** Serves some requests and closes. Returns a reference to something that the site holds. */
async function useSite() {
  const { path } = folderWith({
    'pages/a.psp': `<? self.login(own + shared) ?><perl handler="Own::hello"/> <? self.user() ?>
__PERL__
import { own } from '../lib/Own.ts'
import { shared } from '../lib/shared.mjs'`,
    'pages/b.psp': '<meta name="WebDyne" content="static=1">static',
    'lib/Own.ts': "export const own = 'a', hello = () => html`hello`, later = () => import('./shared.mjs')",
    'lib/shared.mjs': "export const shared = 'b'",
  })
  const onError = () => {}
  const pages = webdyne({
    root: path('pages'),
    dataDir: path('data'),
    cacheDir: path('cache'),
    chain: [session()],
    onError,
  })
  const server = createServer((req, res) => pages(req, res, (error) => res.end(String(error)))).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const text = async (url) => (await (await fetch(`http://127.0.0.1:${server.address().port}${url}`)).text()).trim()
  expect([await text('/a'), await text('/b')]).toEqual(['hello ab', 'static'])
  server.close().closeAllConnections()
  server.removeAllListeners()
  await pages.close()
  return new WeakRef(onError)
}

test('a closed site is collected, though the modules that it loaded live on', async () => {
  const held = await useSite()
  await vi.waitFor(
    () => {
      collectGarbage()
      expect(held.deref() === undefined).toBe(true)
    },
    { timeout: 5000, interval: 100 },
  )
})
