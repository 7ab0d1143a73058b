import { once } from 'node:events'
import { type AddressInfo, isIPv6, type Server } from 'node:net'
import { cannotListen } from '../../diagnostics/command-errors.ts'

/** Gives the port that it got. */
export async function listen(server: Server, { port, host }: { port: number; host: string }): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening')
    return (server.address() as AddressInfo).port
  } catch (error) {
    throw cannotListen(host, port, error as NodeJS.ErrnoException)
  }
}

export const urlOf = (host: string, port: number): string => `http://${isIPv6(host) ? `[${host}]` : host}:${port}/`
