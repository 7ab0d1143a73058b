import jsTokens from 'js-tokens'

const blank = (text: string): string => text.replace(/[^\n]/g, ' ')

/** The code with blanks in place of comments and of what is quoted, so that a search finds only code. */
export function bareCode(code: string): string {
  if (!/["'`/]/.test(code)) return code
  let bare = ''
  for (const token of jsTokens(code)) {
    const { type, value } = token
    if (type.endsWith('Comment') || type.includes('Template')) bare += blank(value)
    else if ('closed' in token && token.closed) bare += value[0] + blank(value.slice(1, -1)) + value[0]
    else bare += value
  }
  return bare
}
