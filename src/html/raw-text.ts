const TAG_END = '(?=[\\s/>])'

/** Where the end tag of a `<script>`, `<style>`, `<title>` or `<textarea>` starts, or -1. */
export function findRawTextEnd(text: string, element: string, from: number): number {
  const isScript = element === 'script'
  const pattern = new RegExp(isScript ? `</?script${TAG_END}|<!(?=--)|-->` : `</${element}${TAG_END}`, 'gi')
  pattern.lastIndex = from
  // In a script, `<!-- <script>` hides the next end tag from the browser.
  let state: 'plain' | 'commented' | 'nested' = 'plain'
  let hidden = -1
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    if (match[0] === '-->') state = 'plain'
    else if (match[0] === '<!') state = state === 'plain' ? 'commented' : state
    else if (match[0][1] !== '/') state = state === 'commented' ? 'nested' : state
    else if (state !== 'nested') return match.index
    else [state, hidden] = ['commented', match.index]
  }
  return hidden
}

/** Just past the end of the comment that starts at `start`, or -1. */
export function findCommentEnd(text: string, start: number): number {
  const abrupt = /<!---?>/y
  abrupt.lastIndex = start
  if (abrupt.test(text)) return abrupt.lastIndex
  const closer = /--!?>/g
  closer.lastIndex = start + '<!--'.length
  return closer.test(text) ? closer.lastIndex : -1
}
