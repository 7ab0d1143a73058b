import { expect, onTestFinished, test } from 'vitest'
import { PROJECT, startServer } from '../cli/run.ts'
import { faultsOf, useBrowser } from '../support/browser.ts'
import { folderWith } from '../support/folder.ts'
import { lacksRedis, startRedis } from '../support/redis.ts'

const openTab = useBrowser()
const textsOf = (tab, selector) => expect.poll(() => tab.locator(selector).allInnerTexts(), { timeout: 10_000 })

const startSample = (REDIS_URL) =>
  startServer(PROJECT, ['serve'], { env: { REDIS_URL, WEBDYNE_DATA_DIR: folderWith().root } })

async function chat(context, servers) {
  const tabs = [await openTab(context), await openTab(context)]
  const faults = tabs.map(faultsOf)
  for (const [index, tab] of tabs.entries()) {
    await tab.goto(`${servers[index].url}/live`)
    await textsOf(tab, '#state').toEqual(['Connected'])
  }
  const lines = []
  for (const [index, speaker] of tabs.entries()) {
    lines.unshift(`Guest <i>${index}</i>`)
    await speaker.getByLabel('Message').fill(`<i>${index}</i>`)
    await speaker.keyboard.press('Enter')
    for (const tab of tabs) await textsOf(tab, '#lines p').toEqual(lines)
    await expect.poll(() => speaker.locator(':focus').inputValue(), { timeout: 10_000 }).toBe('')
  }
  expect([faults.flat(), servers.map(({ stderr }) => stderr)]).toEqual([[], ['', '']])
}

test('two windows hear each other on one server, with no set-up', { timeout: 60_000 }, async (context) => {
  const server = await startSample('')
  await chat(context, [server, server])
})

test.skipIf(lacksRedis)(
  'two windows hear each other on two servers, with Redis',
  { timeout: 60_000 },
  async (context) => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    await chat(context, await Promise.all([startSample(redis.url), startSample(redis.url)]))
  },
)
