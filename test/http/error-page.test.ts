import { expect, test } from 'vitest'
import { WebDyneError } from '../../src/diagnostics/error.ts'
import { errorPage } from '../../src/http/error-page.ts'
import { useBrowser } from '../support/browser.ts'

const openTab = useBrowser()
const locationOf = (file, text, marker) => ({ source: { file, text }, offset: text.indexOf(marker) })

test('every part of an error stays text', async (context) => {
  const markup = '</title></pre>"><img src=x><script>1</script>&lt;'
  const at = locationOf(`/site/${markup}.psp`, `${markup}\nfault ${markup}`, 'fault')
  const error = new WebDyneError(markup, `${markup} \`${markup}\``, { hint: markup })
    .locate(at, [`${markup} (/site/lib/a.ts:1:2)`])
    .reachedFrom('included', at)
  const tab = await openTab(context)
  await tab.setContent(errorPage(error))

  expect(await tab.locator('img, script').count()).toBe(0)
  for (const part of ['.kind', 'h1 code', 'figcaption', '.fault', '.hint', 'li >> nth=0', 'li >> nth=1']) {
    expect(await tab.locator(part).textContent()).toContain(markup)
  }
  expect(await tab.title()).toContain(markup)
})

test('the caret stands under the fault, and a long line does not widen a small screen', async (context) => {
  const at = locationOf('/site/a.psp', `<ul>\n\n\t<li>\t\${nmae}${' and more'.repeat(30)}</li>`, '$')
  const tab = await openTab(context, { viewport: { width: 360, height: 640 } })
  await tab.setContent(errorPage(new WebDyneError('unknown-variable', 'x'.repeat(200), { at })))

  const leftOf = (selector, char) =>
    tab.locator(selector).evaluate(({ firstChild: text }, wanted) => {
      const range = document.createRange()
      range.setStart(text, text.data.indexOf(wanted))
      range.setEnd(text, text.data.indexOf(wanted) + 1)
      return range.getBoundingClientRect().left
    }, char)
  expect(await leftOf('.caret', '^')).toBeCloseTo(await leftOf('.fault', '$'), 0)
  expect(await tab.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
})

test('an error with no place or hint has no empty parts', () => {
  const page = errorPage(new WebDyneError('too-large', 'The body is too large', { status: 413 }))
  expect(page).toContain('413 · too-large')
  expect(page).not.toMatch(/<figure|class="hint"|Reached through|undefined/)
})
