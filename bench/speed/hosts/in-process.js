// One engine with no server, from data to UTF-8 bytes. A peer is its bare compiled function.
import { join } from 'node:path'
import { dataOf } from '../data.js'
import { BUILD, PEERS } from '../peers.js'
import { commands } from './probe.js'

const engine = process.argv[2]
const renderers = new Map()

async function rendererOf(path) {
  if (engine === 'webdyne') return (await import('../internals.js')).rendererOf(join(BUILD, 'pages'), path)
  const [name, dataName] = path.slice(1).split('_')
  const [view, data] = [await PEERS[engine].view(name), dataOf(dataName)]
  return () => Buffer.from(view(data))
}

commands.open = async (path) => {
  renderers.set(path, await rendererOf(path))
  return String(renderers.get(path)())
}

commands.run = (path, milliseconds) => {
  const render = renderers.get(path)
  const start = performance.now()
  let count = 0
  while (performance.now() - start < milliseconds) {
    // Batches grow, so that reading the clock costs next to nothing.
    for (let left = 1 + (count >> 4); left > 0; left--, count++)
      if (render().length === 0) throw new Error('Nothing was rendered')
  }
  return { count, seconds: (performance.now() - start) / 1000 }
}

console.log('ready')
