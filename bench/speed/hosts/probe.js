// Loaded into each measured process, to answer the benchmark's questions.

/** What the benchmark can ask for. A host adds its own. */
export const commands = {
  usage() {
    const { user, system } = process.cpuUsage()
    return { cpu: user + system, rss: process.memoryUsage.rss() }
  },
}

process.on('message', async ([name, ...args]) => process.send(await commands[name](...args)))
process.on('disconnect', () => process.exit())
