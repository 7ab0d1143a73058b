// Puts deferred blocks in their places, in browsers that do not, and lets htmx work before the response has ended.
;(() => {
  // htmx would run it again from its history.
  document.currentScript.remove()

  /** A mark is a processing instruction, or a comment in a browser that has none in HTML. */
  function findMark(kind, name) {
    const marks = document.createNodeIterator(
      document,
      NodeFilter.SHOW_COMMENT | NodeFilter.SHOW_PROCESSING_INSTRUCTION,
    )
    for (let mark = marks.nextNode(); mark; mark = marks.nextNode())
      if ((mark.target ? `?${mark.target} ${mark.data}` : mark.data) === `?${kind} name="${name}"`) return mark
  }

  function patch(template) {
    const [start, end] = ['start', 'end'].map((kind) => findMark(kind, template.getAttribute('for')))
    template.remove()
    if (!start || !end) return
    const place = new Range()
    place.setStartBefore(start)
    place.setEndAfter(end)
    place.deleteContents()
    place.insertNode(template.content)
  }

  /** htmx 2 reads its settings, and hides its indicators, only when the document has ended. */
  function startHtmx2({ config }) {
    Object.assign(config, JSON.parse(document.querySelector('meta[name="htmx-config"]')?.content ?? '{}'))
    if (config.includeIndicatorStyles === false) return
    const sheet = new CSSStyleSheet()
    const [indicator, request] = [`.${config.indicatorClass}`, `.${config.requestClass}`]
    sheet.replaceSync(`${indicator}:where(:not(${request}, ${request} *)) { opacity: 0; visibility: hidden }`)
    document.adoptedStyleSheets.push(sheet)
    document.addEventListener('DOMContentLoaded', () => sheet.replaceSync(''))
  }

  const isEndOfPatch = (node) => node?.nodeType === Node.COMMENT_NODE && node.data === 'webdyne:patched'

  function update() {
    for (const template of document.querySelectorAll('template[for^="webdyne-"]'))
      if (isEndOfPatch(template.nextSibling)) patch(template)
    window.htmx?.process(document.body)
  }

  if (document.readyState === 'loading') {
    const observer = new MutationObserver((changes) => {
      if (changes.some(({ addedNodes }) => [...addedNodes].some(isEndOfPatch))) update()
    })
    observer.observe(document.body, { childList: true, subtree: true })
    document.addEventListener('DOMContentLoaded', () => {
      observer.disconnect()
      update()
    })
    if (window.htmx?.version.startsWith('2.')) startHtmx2(window.htmx)
  }
  update()
})()
