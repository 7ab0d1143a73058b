// Comes with markup that htmx swaps in. Moves its components' style sheets to the head, once each, so that they outlive
// the next swap and leave nothing among the content. A module runs once, however often its tag arrives.
for (const tag of document.querySelectorAll('body [data-webdyne-component]')) {
  const isNew = tag.localName === 'link' && ![...document.head.children].some(({ href }) => href === tag.href)
  if (isNew) document.head.append(tag)
  else tag.remove()
}
document.currentScript.remove()
