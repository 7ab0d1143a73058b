type Directives = Map<string, string[]>

/** Adds a source to the first of these directives that is in force. `default-src` is copied, not widened. */
function allow(directives: Directives, names: string[], sourceFor: (sources: string[]) => string): void {
  const name = names.find((each) => directives.has(each))
  const sources = directives.get(name ?? 'default-src')?.filter((source) => source.toLowerCase() !== "'none'")
  if (sources) directives.set(name ?? names[names.length - 1], [...new Set([...sources, sourceFor(sources)])])
}

function amend(policy: string, nonce: string): string {
  const directives: Directives = new Map()
  for (const directive of policy.split(';')) {
    const [name, ...sources] = directive.trim().split(/\s+/)
    if (name && !directives.has(name.toLowerCase())) directives.set(name.toLowerCase(), sources)
  }
  // A nonce would turn `'unsafe-inline'` off.
  const reliesOnInline = (sources: string[]) =>
    /'unsafe-inline'/i.test(sources.join()) && !/'(?:nonce-|sha\d+-|strict-dynamic)/i.test(sources.join())
  allow(directives, ['script-src-elem', 'script-src'], (all) => (reliesOnInline(all) ? "'self'" : `'nonce-${nonce}'`))
  allow(directives, ['connect-src'], () => "'self'")
  return [...directives].map((directive) => directive.flat().join(' ')).join('; ')
}

/** A `Content-Security-Policy` that lets the reload script run and connect, and is otherwise as strict as before. */
export const allowingReload = (header: string, nonce: string): string =>
  header
    .split(',')
    .map((policy) => amend(policy, nonce))
    .join(', ')
