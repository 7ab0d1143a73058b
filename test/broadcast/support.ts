import { once } from 'node:events'
import { get } from 'node:http'
import { onTestFinished } from 'vitest'

/** A page that streams the channel `room`. */
export const LISTENER = `<start_html sse>
__PERL__
async function* sse(self) {
  for await (const value of self.subscribe('room')) yield { value }
}`

/** Reads that page's stream, at `/listen`, until the test ends. */
export async function listen(url) {
  const request = get(`${url}/listen`, { headers: { accept: 'text/event-stream' }, agent: false })
  const leave = () => void request.destroy()
  onTestFinished(leave)
  const [response] = await once(request, 'response')
  const messages = []
  let rest = ''
  response.setEncoding('utf8').on('data', (text) => {
    const events = (rest + text).split('\n\n')
    rest = events.pop()
    for (const event of events) if (event !== ':') messages.push(JSON.parse(event.slice('data: '.length)).value)
  })
  const ended = new Promise((resolve) => response.on('error', () => {}).on('close', resolve))
  return { response, messages, ended, leave }
}
