// A fragment comes with the nonce of its own response, but runs under the page's policy. This gives the page's nonce to
// just those tags that had the fragment's. htmx's `inlineScriptNonce` would give it to injected scripts too.
;(() => {
  const { nonce } = document.currentScript
  document.currentScript.remove()

  function adopt(markup, url, policy) {
    const own = /'nonce-([^']+)'/.exec(policy)?.[1]
    const isOurs = own && url?.startsWith(`${location.origin}/`)
    return isOurs ? markup.replaceAll(`nonce="${own}"`, `nonce="${nonce}"`) : markup
  }
  const POLICY = 'Content-Security-Policy'
  const adoptFrom = (xhr, markup) => adopt(markup, xhr.responseURL, xhr.getResponseHeader(POLICY))
  const on = (type, listener) => window.addEventListener(type, ({ detail }) => listener(detail), { capture: true })

  // htmx 4
  on('htmx:after:request', ({ ctx }) => {
    if (ctx?.text) ctx.text = adopt(ctx.text, ctx.response.raw?.url, ctx.response.headers.get(POLICY))
  })

  // htmx 2
  on('htmx:beforeSwap', (detail) => {
    if (detail.xhr) detail.serverResponse = adoptFrom(detail.xhr, detail.serverResponse)
  })
  on('htmx:historyCacheMissLoad', (detail) => {
    detail.response = adoptFrom(detail.xhr, detail.response)
  })
  // A browser hides nonces from a snapshot, so Back must ask the server.
  on('htmx:beforeHistorySave', ({ historyElt }) => {
    if (historyElt.querySelector('[nonce]')) htmx.config.historyCacheSize = 0
  })
  on('DOMContentLoaded', () => {
    if (window.htmx) htmx.config.inlineStyleNonce = nonce
  })
})()
